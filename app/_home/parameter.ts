import { useSearchParams } from "next/navigation";

/** State that is in the page's address, for a reload or a link. Empty where there is none. */
export function useParameter(name: string): [string, (value: string) => void] {
  const set = (value: string): void => {
    const url = new URL(location.href);
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
    history.replaceState(null, "", url);
  };
  return [useSearchParams().get(name) ?? "", set];
}
