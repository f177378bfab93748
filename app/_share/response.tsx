import { Download } from "lucide-react";
import { useEffect, useLayoutEffect, useRef, useState } from "react";
import { describeBytes } from "../../protocol/limits";
import { Notice } from "../_ui/notice";
import { problemsIn, type Spot } from "./draft";
import { eventsIn, fileNameOf, linesIn, tidy } from "./looks";
import styles from "./response.module.css";
import { isText, type Reply } from "./send";
import page from "./share.module.css";
import type { Run } from "./use-run";
import { asText, objectIn, parse, textIn } from "./value";
import { WAKING, Waiting } from "./waiting";

const SHOWN_ENTRIES = 500;

function useAddress(content: Blob | null | undefined): string | undefined {
  const [made, setMade] = useState<{ content: Blob; url: string }>();
  useEffect(() => {
    if (!content) return;
    const url = URL.createObjectURL(content);
    setMade({ content, url });
    return () => URL.revokeObjectURL(url);
  }, [content]);
  return made && made.content === content ? made.url : undefined;
}

/** The form counts the items of a list from 1. */
const placeOf = (spot: Spot): string =>
  spot
    .slice(spot.length > 1 ? 1 : 0)
    .map((step) => (typeof step === "number" ? step + 1 : step))
    .join(" › ");

/** Null unless it is an error that can be put in words. */
export function complaintOf(status: number, headers: Headers, text: string): string | null {
  if (status < 400) return null;
  const answer = parse(text);
  const problems = problemsIn(answer).map(({ spot, message }) => `${placeOf(spot)}: ${message}`);
  if (problems.length > 0) return ["The endpoint did not accept the request.", ...problems].join("\n");
  const { message, detail } = objectIn(answer);
  const seconds = Number(headers.get("retry-after"));
  const said = [textIn(message), textIn(detail)].filter(Boolean);
  if (text === "Internal Server Error") said.push("The endpoint's code failed. Its owner can see why in the logs.");
  return said.length === 0 ? null : [...said, ...(seconds > 0 ? [`Try again in ${seconds} s.`] : [])].join("\n");
}

/** Stays at the end while more comes, unless the reader has scrolled away. */
function Text({ reply: { look, text, content, isCut } }: { reply: Reply }) {
  const box = useRef<HTMLDivElement>(null);
  const follows = useRef(true);
  const entries = look === "events" ? eventsIn(text) : look === "lines" ? linesIn(text) : null;
  useLayoutEffect(() => {
    if (follows.current && look !== "json" && (entries || !content)) box.current?.scrollTo(0, box.current.scrollHeight);
  });
  const skipped = Math.max(0, (entries?.length ?? 0) - SHOWN_ENTRIES);
  return (
    <>
      {(isCut || skipped > 0) && <Notice>This is the end of a long response. The download has all of it.</Notice>}
      <div
        ref={box}
        className={styles.output}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to scroll it
        tabIndex={0}
        onScroll={({ currentTarget: { scrollTop, scrollHeight, clientHeight } }) => {
          follows.current = scrollTop + clientHeight > scrollHeight - 24;
        }}
      >
        {entries ? (
          <ol>
            {entries.slice(skipped).map(({ name, text }, at) => (
              <li key={skipped + at}>
                {name && <b>{name}</b>}
                {text}
              </li>
            ))}
          </ol>
        ) : (
          <pre>{look === "json" && content && !isCut ? tidy(text) : text}</pre>
        )}
      </div>
    </>
  );
}

function Content({ reply, url }: { reply: Reply; url: string | undefined }) {
  const { status, headers, text, look, bytes, content } = reply;
  const complaint = complaintOf(status, headers, text);
  if (complaint) return <Notice tone="danger">{complaint}</Notice>;
  if (content && bytes === 0) return <p className={styles.empty}>The response is empty.</p>;
  if (isText(look)) return <Text reply={reply} />;
  if (!url) return <Waiting what="Receiving a file" why={`${describeBytes(bytes)} so far.`} />;
  return (
    <div className={styles.media}>
      {look === "image" && <img src={url} alt="What the endpoint answered" />}
      {/* biome-ignore lint/a11y/useMediaCaption: an endpoint's answer comes with none */}
      {look === "audio" && <audio src={url} controls />}
      {/* biome-ignore lint/a11y/useMediaCaption: an endpoint's answer comes with none */}
      {look === "video" && <video src={url} controls />}
      {look === "file" && (
        <a href={url} download={fileNameOf(headers)}>
          {fileNameOf(headers)}
        </a>
      )}
    </div>
  );
}

function Progress({ run: { reply, endedAt, accepted, isCancelled, failure, startedAt } }: { run: Run }) {
  if (failure) return <Notice tone="danger">{failure}</Notice>;
  if (isCancelled)
    return (
      <Notice>{accepted && !accepted.cancelling ? "You have stopped waiting. The work goes on." : "Cancelled."}</Notice>
    );
  if (reply || endedAt !== null) return null;
  const what = accepted ? "Accepted. Waiting for the result" : "Waiting for the answer";
  return (
    <Waiting
      key={startedAt}
      what={what}
      progress={accepted?.progress}
      why={`It may be working, or waking up. ${WAKING}`}
    />
  );
}

export function ResponseView({ run, isOfJob }: { run: Run | null; isOfJob: boolean }) {
  const reply = run?.reply;
  const job = objectIn(isOfJob && reply?.content ? parse(reply.text) : null);
  const failure = job.status === "failed" ? textIn(objectIn(job.error).message) : null;
  const url = useAddress(reply?.content);
  const ref = useRef<HTMLElement>(null);
  const startedAt = run?.startedAt;
  // On a narrow screen it is below the form.
  useEffect(() => void (startedAt && ref.current?.scrollIntoView({ block: "nearest" })), [startedAt]);
  return (
    <section ref={ref} className={page.card} aria-label="Response">
      <header>
        <h2>Response</h2>
        {run && reply && (
          <span className={styles.outcome} data-failed={reply.status >= 400 || failure !== null}>
            <b role="status">{failure === null ? `Status ${reply.status}` : "Failed"}</b>
            {run.endedAt === null ? "receiving" : `${((run.endedAt - run.startedAt) / 1000).toFixed(2)} s`}
            {` · ${describeBytes(reply.bytes)}`}
          </span>
        )}
        {reply && url && reply.bytes > 0 && (
          <a className={styles.download} href={url} download={fileNameOf(reply.headers)}>
            <Download aria-hidden />
            Download
          </a>
        )}
      </header>
      <div className={styles.response}>
        {run ? <Progress run={run} /> : <p className={styles.empty}>Press Send, and the answer appears here.</p>}
        {failure !== null && <Notice tone="danger">{failure}</Notice>}
        {reply && failure === null && (
          <Content
            reply={job.output === undefined ? reply : { ...reply, look: "text", text: asText(job.output) }}
            url={url}
          />
        )}
      </div>
    </section>
  );
}
