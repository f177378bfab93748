// Where a response goes: to a caller who is still there, or into a result.
import type { ServerResponse } from "node:http";
import type { Writable } from "node:stream";
import { messageOf } from "../../protocol/errors";
import { NO_BYTES } from "../../protocol/link/frame";
import { type Refusal, refuse } from "./refusal";
import type { Result, ResultStore } from "./result-store";

export interface Answer {
  /** Returns the stream for the body. */
  begin(status: number, headers: string[]): Writable;
  /** In place of the response, or of its rest. */
  fail(refusal: Refusal): void;
}

export const toCaller = (response: ServerResponse): Answer => ({
  begin(status, headers) {
    response.writeHead(status, headers);
    // The first event of a stream may be long in coming. Any other body leaves with its headers.
    // `flushHeaders` would encode what is not ASCII a second time.
    if (response.chunkedEncoding) response.write(NO_BYTES);
    return response;
  },
  // A body that has begun can only be broken off, so that the caller does not take it for whole.
  fail: (refusal) => (response.headersSent ? void response.destroy() : refuse(response, refusal)),
});

/** `lost` is called if the response cannot be kept. */
export function toResult(store: ResultStore, result: Result, lost: (refusal: Refusal) => void): Answer {
  let body: Writable | undefined;
  let hasFailed = false;
  const fail = (refusal: Refusal): void => {
    if (hasFailed) return;
    hasFailed = true;
    if (body) body.destroy(new Error(refusal.message));
    else store.fail(result, refusal);
  };
  return {
    begin(status, headers) {
      const before = result.bytes;
      const { stream, written } = store.receive(result, "response");
      written.then(
        () => store.complete(result, status, headers, result.bytes - before),
        (error) => {
          const refusal = { status: 502, message: messageOf(error) };
          store.fail(result, refusal);
          lost(refusal);
        },
      );
      body = stream;
      return stream;
    },
    fail,
  };
}
