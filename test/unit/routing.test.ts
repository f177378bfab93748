import fc from "fast-check";
import { expect, test } from "vitest";
import { charge } from "../../protocol/endpoints/allowance";
import { newestShare, olderToKeep } from "../../protocol/endpoints/rollout";
import { label, labelOf } from "../../protocol/endpoints/web";
import { Index } from "../../workers/gateway/directory";

const NOON = Date.UTC(2026, 11, 31, 12);
const UNUSED = { used: 0, since: 0, pacedUntil: 0 };

test("any names make a valid label", () => {
  const property = fc.property(fc.array(fc.string({ unit: "grapheme", maxLength: 80 }), { maxLength: 3 }), (words) => {
    for (const suffix of ["", "-a1b2c3-dev"]) expect(label.safeParse(labelOf(words, suffix)).success).toBe(true);
  });
  fc.assert(property, { seed: 6 });
  expect(labelOf(["Café App", "_Model", "run_all"])).toBe("cafe-app-model-run-all");
});

test("a rate limit lets a minute's worth in at once, then keeps its pace, and tells the truth about the wait", () => {
  const gaps = fc.array(fc.oneof(fc.constant(0), fc.nat(20_000)), { maxLength: 200, size: "max" });
  const property = fc.property(fc.integer({ min: 1, max: 30 }), gaps, (perMinute, gapsMs) => {
    const limits = { perMinute, quota: null, quotaPeriod: "day" } as const;
    const admitted: number[] = [];
    let [account, now] = [UNUSED, NOON];
    for (const [index, gapMs] of gapsMs.entries()) {
      now += gapMs;
      const outcome = charge(account, limits, now);
      if ("account" in outcome) [account] = [outcome.account, admitted.push(now)];
      else {
        expect(index).toBeGreaterThanOrEqual(perMinute);
        expect(charge(account, limits, now + outcome.waitMs)).toHaveProperty("account");
      }
    }
    for (const [index, at] of admitted.entries())
      expect(admitted.length - index).toBeLessThanOrEqual(perMinute * (1 + (now - at + 1) / 60_000));
  });
  fc.assert(property, { seed: 6 });
});

test("a quota begins again with the next day or month in UTC", () => {
  for (const [quotaPeriod, since] of [
    ["day", Date.UTC(2026, 11, 31)],
    ["month", Date.UTC(2026, 11)],
  ] as const) {
    const [spent, limits] = [
      { ...UNUSED, used: 5, since },
      { perMinute: null, quota: 5, quotaPeriod },
    ];
    expect(charge(spent, limits, NOON)).toEqual({ over: "quota", waitMs: 12 * 3600_000 });
    expect(charge(spent, limits, Date.UTC(2027, 0))).toMatchObject({ account: { used: 1, since: Date.UTC(2027, 0) } });
  }
});

test("older replicas leave no faster than the newest can stand in for them", () => {
  expect([null, 100_000, 70_000, 0].map((readySince) => newestShare(readySince, 60, 100_000))).toEqual([0, 0, 0.5, 1]);
  const kept = (changes: object) =>
    olderToKeep({ share: 1, older: 4, ready: 1, starting: 3, wanted: 4, needsGpu: false, ...changes });
  expect([kept({ ready: 0, share: 0 }), kept({ share: 0.9 }), kept({}), kept({ ready: 4, starting: 0 })]).toEqual([
    4, 4, 3, 0,
  ]);
  expect(kept({ ready: 0, starting: 0, share: 0, needsGpu: true })).toBe(3);
});

test("behind a proxy, a request is from the address that the proxy saw, under either form of its link", () => {
  const endpoints = [{ label: "a" }] as never;
  const index = new Index({
    appUrl: "",
    gatewayUrl: "https://go.links.test",
    domain: "links.test",
    members: [],
    endpoints,
  });
  const resolve = (host: string, url: string) =>
    index.resolve({ url, headers: { host, "x-forwarded-for": "1.1.1.1, 192.0.2.7" }, socket: {} } as never);
  const common = { path: "/b", query: "?c", scheme: "https", from: "192.0.2.7" };
  expect(resolve("A.links.test.:443", "/b?c")).toMatchObject({ ...common, prefix: "" });
  expect(resolve("go.links.test", "/a/b?c")).toMatchObject({ ...common, prefix: "/a" });
  expect([resolve("b.links.test", "/a/b"), resolve("go.links.test", "/ab")]).toEqual([null, null]);
});
