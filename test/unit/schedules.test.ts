import fc from "fast-check";
import { expect, test } from "vitest";
import { describeSchedule, isTooFarAhead, nextRun, problemOf } from "../../protocol/functions/schedule";
import type { Schedule } from "../../protocol/functions/spec";

// The server's own zone must not count.
process.env.TZ = "America/St_Johns";

const HOUR_MS = 3600_000;
const cron = (expression: string, timeZone = "Europe/Berlin"): Schedule => ({ kind: "cron", expression, timeZone });
const period = (parts: object): Schedule => ({ kind: "period", months: 0, days: 0, seconds: 0, ...parts });

function runs(schedule: Schedule, from: string, count: number) {
  const since = Date.parse(`${from}Z`);
  let time = since;
  return Array.from({ length: count }, () => {
    time = nextRun(schedule, time, since) as number;
    return new Date(time).toISOString().slice(5, 16);
  }).join(" ");
}

// In 2027, Berlin's clocks change at 01:00 UTC on 28 March and 31 October.
test.each([
  ["a skipped time", cron("30 2 * * *"), "2027-03-27T00:00", "03-27T01:30 03-28T01:30 03-29T00:30"],
  ["a skipped time and the next", cron("30 2,3 * * *"), "2027-03-28T00:00", "03-28T01:30 03-29T00:30 03-29T01:30"],
  ["a repeated time", cron("30 2 * * *"), "2027-10-30T00:00", "10-30T00:30 10-31T00:30 11-01T01:30"],
  ["from inside the repeat", cron("30 2 * * *"), "2027-10-31T01:10", "11-01T01:30 11-02T01:30 11-03T01:30"],
  ["every hour in spring", cron("30 * * * *"), "2027-03-28T00:00", "03-28T00:30 03-28T01:30 03-28T02:30"],
  ["every hour in autumn", cron("30 * * * *"), "2027-10-31T00:00", "10-31T00:30 10-31T01:30 10-31T02:30"],
  ["a skipped midnight", cron("@daily", "America/Havana"), "2027-03-13T00:00", "03-13T05:00 03-14T05:00 03-15T04:00"],
  [
    "a day or a weekday",
    cron("0 9 1 * MON", "Asia/Kolkata"),
    "2027-05-25T00:00",
    "05-31T03:30 06-01T03:30 06-07T03:30",
  ],
  ["the ends of months", period({ months: 1 }), "2027-01-31T08:00", "02-28T08:00 03-31T08:00 04-30T08:00"],
])("runs for %s", (_, schedule, from, expected) => expect(runs(schedule, from, 3)).toBe(expected));

test("around a change of the clocks, a daily run comes once a day, from wherever one asks", () => {
  const changes = fc.constantFrom<[string, string]>(
    ["Europe/Berlin", "2027-03-28"],
    ["Europe/Berlin", "2027-10-31"],
    ["America/New_York", "2027-11-07"],
    ["Australia/Lord_Howe", "2027-04-04"],
    ["Australia/Lord_Howe", "2027-10-03"],
  );
  const between = fc.double({ min: 0, max: 0.9999, noNaN: true });
  const property = fc.property(changes, fc.nat(4), fc.nat(59), between, ([zone, day], hour, minute, share) => {
    const schedule = cron(`${minute} ${hour} * * *`, zone);
    let last = nextRun(schedule, Date.parse(day) - 60 * HOUR_MS) as number;
    for (let days = 0; days < 4; days++) {
      const next = nextRun(schedule, last) as number;
      expect(Math.abs(next - last - 24 * HOUR_MS)).toBeLessThanOrEqual(HOUR_MS);
      expect(nextRun(schedule, Math.floor(last + share * (next - last)))).toBe(next);
      last = next;
    }
  });
  fc.assert(property, { seed: 5, numRuns: 60 });
});

test("a period keeps its beat after a pause, and a run is too far ahead only once the clock has gone back", () => {
  const periods = fc.record({ months: fc.nat(13), days: fc.nat(9), seconds: fc.constantFrom(1, Math.PI, 7200) });
  const since = Date.parse("2027-01-31");
  const property = fc.property(periods, fc.nat(2e12), (parts, pause) => {
    const next = nextRun(period(parts), since + pause, since) as number;
    expect(next).toBeGreaterThan(since + pause);
    expect(nextRun(period(parts), next - 1, since)).toBe(next);
    expect(isTooFarAhead(period(parts), nextRun(period(parts), next, since) as number, next)).toBe(false);
  });
  fc.assert(property, { seed: 5 });
  expect(isTooFarAhead(period({ seconds: 60 }), since + 60_000, since - HOUR_MS)).toBe(true);
  expect(isTooFarAhead(cron("* * * * *"), since + 60_000, since - 25 * HOUR_MS)).toBe(false);
  expect(isTooFarAhead(cron("* * * * *"), since + 60_000, since - 27 * HOUR_MS)).toBe(true);
});

test.each([
  [cron("* * * * * *"), "has five fields"],
  [cron("@reboot"), "has five fields"],
  [cron("0 0 32 * *"), '"32" cannot stand for days (1 to 31)'],
  [cron("6:30 * * * *"), '"6:30" cannot stand for minutes'],
  [cron("0 0 30 2 *"), "never comes"],
  [cron("0 0 * * *", "Berlin"), 'no time zone "Berlin"'],
  [period({ seconds: 0.5 }), "from 1 second"],
  [period({ days: 1e9 }), "to 100 years"],
])("%j is refused", (schedule, cause) => expect(problemOf(schedule, Date.parse("2027-01-01"))).toContain(cause));

test.each([
  [cron(" 30 6  * * 1-5\r\n"), "At 06:30, Monday through Friday (Europe/Berlin)"],
  [cron("0 0 29 2 *", "UTC"), "At 00:00, on day 29 of the month, only in February (UTC)"],
  [period({ seconds: 3600 }), "Every hour"],
  [period({ days: 1, seconds: 5400 }), "Every 1 day, 1 hour and 30 minutes"],
])("%j is accepted, and put in words", (schedule, words) => {
  expect(problemOf(schedule, Date.parse("2027-01-01"))).toBeNull();
  expect(describeSchedule(schedule)).toBe(words);
});
