import type { Readable } from "node:stream";
import { WarmcellError } from "../../protocol/errors";
import { jobLimits } from "../../protocol/jobs/limits";
import { describeBytes } from "../../protocol/limits";

function checkSize(bytes: number): void {
  if (!(bytes > jobLimits.bodyBytes)) return;
  const most = describeBytes(jobLimits.bodyBytes);
  throw new WarmcellError("too-large", `A job may have ${most} at most. Put larger data in a volume, or give a URL.`);
}

/** Reads the bodies of jobs. Each endpoint has a share of memory for them, so that its callers hold up only each other. */
export class Bodies {
  private readonly heldBytes = new Map<string, number>();

  /** The body counts until `store` is done with it. */
  async read<T>(
    endpointId: string,
    request: Readable & { headers: { "content-length"?: string | undefined } },
    store: (body: Buffer) => Promise<T>,
  ): Promise<T> {
    const chunks: Buffer[] = [];
    let bytes = 0;
    try {
      checkSize(Number(request.headers["content-length"]));
      for await (const chunk of request.iterator({ destroyOnReturn: false })) {
        bytes += chunk.length;
        if (this.add(endpointId, chunk.length) > jobLimits.arrivingBytes)
          throw new WarmcellError("unavailable", "Too many large jobs are arriving at once. Send this one again.");
        checkSize(bytes);
        chunks.push(chunk);
      }
      return await store(bytes > 0 ? Buffer.concat(chunks.splice(0)) : Buffer.from("{}"));
    } finally {
      this.add(endpointId, -bytes);
      // A caller sees a refusal only once the rest has been taken.
      request.resume();
    }
  }

  private add(endpointId: string, bytes: number): number {
    const held = (this.heldBytes.get(endpointId) ?? 0) + bytes;
    if (held > 0) this.heldBytes.set(endpointId, held);
    else this.heldBytes.delete(endpointId);
    return held;
  }
}
