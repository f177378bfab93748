import { useEffect, useRef, useState } from "react";
import { type Call, takesBody } from "./call";
import { type Connection, type Reply, read, respond } from "./send";

export interface Run {
  startedAt: number;
  endedAt: number | null;
  /** The work goes on whether or not the page waits. */
  isAccepted: boolean;
  isCancelled: boolean;
  reply: Reply | null;
  failure: string | null;
}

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
  const cancel = (): void => current.current?.abort();
  useEffect(() => () => current.current?.abort(), []);

  async function send(call: Call): Promise<void> {
    cancel();
    const own = new AbortController();
    current.current = own;
    let state: Run = {
      startedAt: Date.now(),
      endedAt: null,
      isAccepted: false,
      isCancelled: false,
      reply: null,
      failure: null,
    };
    const update = (change: Partial<Run>): void => {
      state = { ...state, ...change };
      if (current.current === own) setRun(state);
    };
    update({});
    try {
      const response = await respond(connection, call, own.signal, () => update({ isAccepted: true }));
      await read(response, (reply) => update({ reply }));
    } catch (error) {
      update(own.signal.aborted ? { isCancelled: true } : { failure: failureOf(error, call, state) });
    }
    update({ endedAt: Date.now() });
  }
  return { run, send, cancel };
}
