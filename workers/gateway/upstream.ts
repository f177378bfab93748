import type { Socket } from "node:net";
import { type Dispatcher, Pool } from "undici";
import { endpointLimits } from "../../protocol/endpoints/limits";
import { messageOf } from "../../protocol/errors";

/** Below the 2 s after which gunicorn closes an idle connection, so that no request meets one that is closing. */
export const FOREIGN_KEEP_ALIVE_MS = 1_000;

/** No connection could be made, so nothing was sent. */
export class Unreachable extends Error {}

export type Sending = Pick<Dispatcher.DispatchOptions, "method" | "path" | "headers" | "body" | "upgrade">;

/** The connections to one HTTP server. */
export class Upstream {
  private readonly pool: Pool;

  constructor(connect: () => Promise<Socket>, keepAliveMs = FOREIGN_KEEP_ALIVE_MS) {
    this.pool = new Pool("http://localhost", {
      connect: (_options, connected) =>
        void connect().then(
          (socket) => connected(null, socket),
          (error) => connected(new Unreachable(messageOf(error)), null),
        ),
      // How long a request may take is its destination's to say.
      headersTimeout: 0,
      bodyTimeout: 0,
      keepAliveTimeout: keepAliveMs,
      maxHeaderSize: endpointLimits.headerBytes,
    });
  }

  send({ method, path, headers, body, upgrade }: Sending, handler: Dispatcher.DispatchHandler): void {
    // Without a fixed name, each change of the Host header would take a new connection.
    this.pool.dispatch(
      { method, path, headers, body, upgrade, servername: "localhost" } as Dispatcher.DispatchOptions,
      handler,
    );
  }

  async statusOf(path: string, timeoutMs: number): Promise<number> {
    const signal = AbortSignal.timeout(timeoutMs);
    const asking = this.pool.request({ method: "GET", path, signal }).then(async ({ statusCode, body }) => {
      await body.dump().catch(() => {});
      return statusCode;
    });
    // The signal is not heeded before there is a connection.
    return new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => reject(new Error(`It did not answer within ${timeoutMs / 1000} s.`)));
      asking.then(resolve, (error) => signal.aborted || reject(error));
    });
  }

  close(): void {
    this.pool.destroy().catch(() => {});
  }
}
