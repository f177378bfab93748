import Anser from "anser";
import { ArrowDown } from "lucide-react";
import { memo, useEffect, useLayoutEffect, useRef, useState } from "react";
import { overviewLimits } from "../../protocol/functions/overview-limits";
import { api } from "../_api/client";
import { Button } from "../_ui/button";
import { Empty, Waiting } from "../_ui/empty";
import { Input } from "../_ui/field";
import { describeMoment } from "../_ui/time";
import { type LogLine, MOST_LINES, withEntries } from "./log-lines";
import styles from "./logs.module.css";
import { Note } from "./parts";
import { describeCount, describeTimeOfDay, replicaName } from "./wording";

const NEAR_PIXELS = 24;
/** After a failure, and for an app that has stopped and may be deployed again. */
const RETRY_MS = 2_000;

interface Source {
  appId: string;
  functionId?: string;
}

/** Null until the first lines have come. */
function useLog({ appId, functionId }: Source): LogLine[] | null {
  const [lines, setLines] = useState<LogLine[] | null>(null);
  useEffect(() => {
    const left = new AbortController();
    void (async () => {
      for (let after: number | undefined; !left.signal.aborted; ) {
        const request = { appId, functionId, after, chars: overviewLimits.shownLogChars };
        const read = await api.app.logs.query(request, left).catch(() => null);
        if (read && !left.signal.aborted) setLines((before) => withEntries(before ?? [], read.entries));
        after = read?.end ?? after;
        if (!read || read.isOver) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    })();
    return () => left.abort();
  }, [appId, functionId]);
  return lines;
}

const Line = memo(({ line, namesFunction }: { line: LogLine; namesFunction: boolean }) => (
  <div data-stream={line.stream}>
    <time title={describeMoment(line.at)}>{describeTimeOfDay(line.at)}</time>
    {namesFunction && <b title={line.functionName}>{line.functionName}</b>}
    <small title="The replica">{replicaName(line.replicaId)}</small>
    <span>{Anser.ansiToText(line.text)}</span>
  </div>
));

export function Logs(source: Source) {
  const lines = useLog(source);
  const [search, setSearch] = useState("");
  /** While someone reads further up, the lines stand still. */
  const [held, setHeld] = useState<LogLine[] | null>(null);
  const element = useRef<HTMLDivElement>(null);
  const wanted = search.toLowerCase();
  const shown = (held ?? lines ?? []).filter(({ text, replicaId, functionName }) =>
    [text, replicaName(replicaId), source.functionId ? "" : functionName].some((part) =>
      part.toLowerCase().includes(wanted),
    ),
  );
  useLayoutEffect(() => {
    if (!held) element.current?.scrollTo(0, element.current.scrollHeight);
  });

  if (!lines) return <Waiting>Loading the log</Waiting>;
  if (lines.length === 0)
    return <Empty title="Nothing has been printed" text="What replicas print appears here at once." />;
  return (
    <>
      <div className={styles.bar}>
        <Input
          type="search"
          aria-label="Filter the log"
          placeholder={`Filter by text${source.functionId ? "" : ", function"} or replica`}
          value={search}
          onChange={({ target }) => {
            setSearch(target.value);
            setHeld(null);
          }}
        />
        {held && (
          <Button icon={ArrowDown} onClick={() => setHeld(null)}>
            Follow the end
          </Button>
        )}
      </div>
      <div
        ref={element}
        className={styles.lines}
        role="log"
        aria-label="Log"
        aria-live="off"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: a scrolling region
        tabIndex={0}
        onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) =>
          setHeld(scrollHeight - scrollTop - clientHeight < NEAR_PIXELS ? null : (held ?? lines))
        }
      >
        {shown.map((line) => (
          <Line key={line.key} line={line} namesFunction={!source.functionId} />
        ))}
        {shown.length === 0 && <Empty title="No line has that" />}
      </div>
      <Note>
        This is the end of the log, {describeCount(MOST_LINES)} lines at most. <code>warmcell app logs</code> prints
        more.
      </Note>
    </>
  );
}
