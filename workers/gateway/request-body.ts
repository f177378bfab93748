import { createReadStream } from "node:fs";
import type { IncomingMessage } from "node:http";
import { endpointLimits } from "../../protocol/endpoints/limits";
import type { Result, ResultStore } from "./result-store";

type Content = Buffer | AsyncIterable<Buffer> | null;

/** A request's body: in memory if it is small, on disk if its caller is not to wait, and else read as it is sent on. */
export class RequestBody {
  /** Set while it is being read into memory or onto the disk. Rejects if that fails. */
  arriving: Promise<void> | null = null;
  private source: "none" | "caller" | "spent" | Buffer | { path: string };

  constructor(private readonly request: IncomingMessage) {
    const { "content-length": length, "transfer-encoding": encoding } = request.headers;
    this.source = encoding !== undefined || Number(length) > 0 ? "caller" : "none";
    if (this.source === "caller" && Number(length) <= endpointLimits.heldBodyBytes) this.await(this.hold());
  }

  get canBeSentAgain(): boolean {
    return this.source !== "spent";
  }

  /** Its caller has yet to send the rest of what a replica is reading. */
  get isUnderWay(): boolean {
    return this.source === "spent" && !this.request.readableEnded;
  }

  content(): Content {
    const { source } = this;
    if (source === "none") return null;
    return Buffer.isBuffer(source) ? source : this.stream();
  }

  /** Takes what has not been read off its caller's hands. */
  async secure(store: ResultStore, result: Result): Promise<void> {
    if (this.source === "caller" && !this.arriving) {
      const { stream, written } = store.receive(result, "request");
      this.request.on("error", (error) => stream.destroy(error)).pipe(stream);
      this.await(written.then(() => ({ path: store.pathOf(result, "request") })));
    }
    await this.arriving;
  }

  private await(source: Promise<Buffer | { path: string }>): void {
    this.arriving = source.then((arrived) => {
      this.source = arrived;
      this.arriving = null;
    });
    this.arriving.catch(() => this.request.resume());
  }

  private hold(): Promise<Buffer> {
    const chunks: Buffer[] = [];
    return new Promise((resolve, reject) =>
      this.request
        .on("data", (chunk) => chunks.push(chunk))
        .on("end", () => resolve(Buffer.concat(chunks)))
        .on("error", reject),
    );
  }

  /** Nothing is touched until there is a connection to send it on. From then on, a handler may be running. */
  private async *stream(): AsyncGenerator<Buffer> {
    await this.arriving;
    const { source, request } = this;
    this.source = "spent";
    if (typeof source === "object" && "path" in source) return yield* createReadStream(source.path);
    try {
      yield* request.iterator({ destroyOnReturn: false });
    } finally {
      // An app may answer before it has read all. Its caller sees that answer only once the rest has been taken.
      request.resume();
    }
  }
}
