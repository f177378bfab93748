import { type RefCallback, useCallback, useState } from "react";

/** True once the element has come near the screen. A long notebook would otherwise start all its frames at once. */
export function useHasComeNear(): [boolean, RefCallback<HTMLElement>] {
  const [hasCome, setHasCome] = useState(false);
  const watch = useCallback((element: HTMLElement) => {
    const observer = new IntersectionObserver(
      (entries) => entries.some((one) => one.isIntersecting) && setHasCome(true),
      {
        rootMargin: "100%",
      },
    );
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return [hasCome, watch];
}
