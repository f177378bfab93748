import { LoaderCircle } from "lucide-react";
import { useEffect, useState } from "react";
import styles from "./response.module.css";

/** A replica that is running answers most requests sooner. */
const SLOW_SECONDS = 2;

export const WAKING =
  "An endpoint sleeps while nobody uses it. Waking it takes a few seconds, or minutes for a large model.";

/** `why` is added once the wait is long enough to wonder, unless there is `progress` to tell of. */
export function Waiting({ what, why, progress = "" }: { what: string; why: string; progress?: string }) {
  const [seconds, setSeconds] = useState(0);
  useEffect(() => {
    const since = Date.now();
    const timer = setInterval(() => setSeconds(Math.round((Date.now() - since) / 1000)), 1000);
    return () => clearInterval(timer);
  }, []);
  return (
    <div className={styles.waiting} role="status">
      <p>
        <LoaderCircle aria-hidden />
        {what}
        {seconds >= SLOW_SECONDS && <span aria-hidden>{seconds} s</span>}
      </p>
      {(progress || seconds >= SLOW_SECONDS) && <p>{progress || why}</p>}
    </div>
  );
}
