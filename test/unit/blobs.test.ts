import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { Blobs } from "../../server/blobs/blobs";
import { ownFolder } from "../support/fixtures";

const hashOf = (text: string) => createHash("sha256").update(text).digest("hex");
const MINUTE = 60_000;

test("a value is kept under its true hash, for its own workspace, while it is new or needed", async () => {
  const folder = ownFolder();
  const blobs = new Blobs(folder);
  const store = (text: string, hash = hashOf(text)) => blobs.store("own", hash, Readable.from([Buffer.from(text)]));
  const kept = () => readdirSync(join(folder, "own")).sort();
  const both = [hashOf("needed"), hashOf("passing")].sort();
  await Promise.all([store("needed"), store("passing")]);
  await expect(store("forged", hashOf("needed"))).rejects.toThrow("changed while it was being sent");
  expect(await blobs.missing("own", [...both, hashOf("other")])).toEqual([hashOf("other")]);
  expect(await blobs.missing("another", both)).toEqual(both);

  let needed = [hashOf("needed")];
  blobs.keepFor(async () => needed);
  await blobs.collect(Date.now() + 4 * MINUTE);
  expect(kept()).toEqual(both);
  await blobs.collect(Date.now() + 6 * MINUTE);
  expect(kept()).toEqual(needed);
  needed = [];
  await blobs.collect(Date.now() + 60 * MINUTE);
  expect(kept()).toEqual([]);
});
