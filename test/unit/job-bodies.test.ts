import { PassThrough } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { jobLimits } from "../../protocol/jobs/limits";
import { Bodies } from "../../server/jobs/bodies";

test("bodies on their way in take no more than their endpoint's share, and give it back", async () => {
  const [bodies, largest] = [new Bodies(), Buffer.alloc(jobLimits.bodyBytes)];
  const send = (endpointId: string, chunk: Buffer) => {
    const request = Object.assign(new PassThrough(), { headers: {} });
    request.write(chunk);
    return { request, stored: bodies.read(endpointId, request, async ({ length }) => length) };
  };
  const whole = (endpointId: string) => {
    const { request, stored } = send(endpointId, Buffer.from("{ }"));
    request.end();
    return stored;
  };
  const unfinished = Array.from({ length: jobLimits.arrivingBytes / jobLimits.bodyBytes }, () => send("a", largest));
  await nextTurn();
  await expect(whole("a")).rejects.toThrow("Too many large jobs");
  expect(await whole("b")).toBe(3);
  unfinished[0]?.request.destroy(new Error("left"));
  await expect(unfinished[0]?.stored).rejects.toThrow("left");
  expect(await whole("a")).toBe(3);
});
