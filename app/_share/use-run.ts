import { useEffect, useRef, useState } from "react";
import { type Call, takesBody } from "./call";
import { type Accepted, respond } from "./follow";
import { type Connection, type Reply, read, request } from "./send";

export interface Run {
  startedAt: number;
  endedAt: number | null;
  accepted: Accepted | null;
  isCancelled: boolean;
  reply: Reply | null;
  failure: string | null;
}

const BLANK = { endedAt: null, accepted: null, isCancelled: false, reply: null, failure: null };
/** The reason of an abort by the Cancel button. Another request, or leaving the form, lets a job go on. */
const CANCELLED = new Error("Cancelled");

function failureOf(error: unknown, { method, body }: Call, { reply }: Run): string {
  if (error instanceof RangeError) return error.message;
  if (body && !takesBody(method)) return `A browser cannot send a body with ${method}. Use curl or Python, below.`;
  if (reply) return "The response broke off before its end.";
  return "The endpoint could not be reached, or it led to another site. Check your connection, and send again.";
}

/** The latest request of a form. */
export function useRun(connection: Connection) {
  const [run, setRun] = useState<Run | null>(null);
  const current = useRef<AbortController | null>(null);
  useEffect(() => () => current.current?.abort(), []);

  async function stop({ accepted }: Run): Promise<Partial<Run>> {
    const isStopped = !accepted?.cancelling || (await request(connection, accepted.cancelling).catch(() => null))?.ok;
    return isStopped ? { isCancelled: true } : { failure: "The job could not be cancelled, and goes on." };
  }

  async function send(call: Call): Promise<void> {
    current.current?.abort();
    const own = new AbortController();
    current.current = own;
    let state: Run = { ...BLANK, startedAt: Date.now() };
    const update = (change: Partial<Run>): void => {
      state = { ...state, ...change };
      if (current.current === own) setRun(state);
    };
    update({});
    try {
      const response = await respond(connection, call, own.signal, (accepted) => update({ accepted }));
      await read(response, (reply) => update({ reply }));
    } catch (error) {
      update(own.signal.reason === CANCELLED ? await stop(state) : { failure: failureOf(error, call, state) });
    }
    update({ endedAt: Date.now() });
  }
  return { run, send, cancel: () => current.current?.abort(CANCELLED) };
}
