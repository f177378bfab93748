// When a schedule is due. Times are milliseconds since 1970, and nothing here reads the clock.
import { Cron } from "croner";
import cronstrue from "cronstrue";
import { listOf } from "../lists";
import type { Schedule } from "./spec";

type CronSchedule = Extract<Schedule, { kind: "cron" }>;
type Period = Extract<Schedule, { kind: "period" }>;

const DAY_MS = 24 * 3600 * 1000;
const MEAN_MONTH_MS = 30.436875 * DAY_MS;
const FIELDS = ["minutes (0 to 59)", "hours (0 to 23)", "days (1 to 31)", "months (1 to 12)", "weekdays (0 to 7)"];

export const scheduleLimits = {
  /** Each run is a transaction. */
  shortestPeriodSeconds: 1,
  longestPeriodYears: 100,
  /** A clock that goes back by more than any two time zones differ was simply wrong, and what it did counts no longer. */
  clockCorrectionHours: 26,
} as const;

/** The library is asked only about wall times, written as if in UTC, so that what daylight saving does is decided here. */
const patternOf = (expression: string): Cron => new Cron(expression.trim(), { utcOffset: 0, sloppyRanges: true });

function offsetsIn(timeZone: string): (time: number) => number {
  const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  return (time) => {
    const [, sign = "+", hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(time)) ?? [];
    return Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  };
}

function nextOfCron(schedule: CronSchedule, after: number): number | null {
  const [pattern, offsetAt] = [patternOf(schedule.expression), offsetsIn(schedule.timeZone)];
  const offsetsAround = (time: number) => [offsetAt(time - DAY_MS), offsetAt(time + DAY_MS)] as const;
  const isEveryHour = /^(@hourly$|\S+\s+(\*|0-23)(\/1)?\s)/i.test(schedule.expression.trim());
  let next = Number.POSITIVE_INFINITY;
  let wall = after + Math.min(...offsetsAround(after));
  for (;;) {
    const match = pattern.nextRun(new Date(wall));
    if (!match) return Number.isFinite(next) ? next : null;
    wall = match.getTime();
    const offsets = offsetsAround(wall);
    if (wall - Math.max(...offsets) >= next) return next;
    const real = offsets.map((offset) => wall - offset).filter((time) => time + offsetAt(time) === wall);
    // A time that is skipped is read by the clock as it was before. One that comes twice counts the first time.
    const times = real.length === 0 ? [wall - offsets[0]] : real.slice(0, isEveryHour ? 2 : 1);
    next = Math.min(next, ...times.filter((time) => time > after));
  }
}

function addMonths(time: number, months: number): number {
  const date = new Date(time);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + months + 1, 0);
  return date.setUTCDate(Math.min(day, date.getUTCDate()));
}

const fixedMs = ({ days, seconds }: Period): number => days * DAY_MS + seconds * 1000;
const meanMs = (period: Period): number => period.months * MEAN_MONTH_MS + fixedMs(period);

function nextOfPeriod(period: Period, after: number, since: number): number {
  const run = (count: number): number => addMonths(since, count * period.months) + Math.round(count * fixedMs(period));
  let count = Math.max(1, Math.floor((after - since) / meanMs(period)) - 1);
  while (run(count) <= after) count++;
  return run(count);
}

/** The first run later than `after`, or null if there is none. A period counts from `since`. */
export const nextRun = (schedule: Schedule, after: number, since = after): number | null =>
  schedule.kind === "cron" ? nextOfCron(schedule, after) : nextOfPeriod(schedule, after, since);

/** Whether `due` was planned by a clock that has since been set back too far to wait for it. */
export function isTooFarAhead(schedule: Schedule, due: number, now: number): boolean {
  if (schedule.kind === "cron")
    return due > (nextRun(schedule, now + scheduleLimits.clockCorrectionHours * 3600_000) ?? due);
  return due - now > schedule.months * 31 * DAY_MS + Math.ceil(fixedMs(schedule));
}

function canRead(expression: string): boolean {
  try {
    // With a colon, the library would take it for a date.
    return !expression.includes(":") && Boolean(patternOf(expression));
  } catch {
    return false;
  }
}

function problemOfCron(schedule: CronSchedule, now: number): string | null {
  const { expression, timeZone } = schedule;
  try {
    offsetsIn(timeZone);
  } catch {
    return `There is no time zone "${timeZone}". Use a name such as "Europe/Berlin" or "UTC".`;
  }
  const text = expression.trim();
  const fields = text.split(/\s+/);
  if (!(text.startsWith("@") ? canRead(text) : fields.length === FIELDS.length))
    return `A Cron has five fields (minute, hour, day, month and weekday), as in "30 6 * * 1-5", not "${text}".`;
  // The library's own messages count days and months from 0.
  const alone = (index: number): string => fields.map((field, at) => (at === index ? field : "*")).join(" ");
  const wrong = text.startsWith("@") ? -1 : fields.findIndex((_, index) => !canRead(alone(index)));
  if (wrong >= 0)
    return `In the Cron "${text}", "${fields[wrong]}" cannot stand for ${FIELDS[wrong]}. Use *, a value, or forms such as 1,3 and 1-5 and */2.`;
  return canRead(text) && nextRun(schedule, now) !== null ? null : `The Cron "${text}" names a day that never comes.`;
}

/** Why it cannot be deployed, or null. */
export function problemOf(schedule: Schedule, now: number): string | null {
  if (schedule.kind === "cron") return problemOfCron(schedule, now);
  const { shortestPeriodSeconds: shortest, longestPeriodYears: longest } = scheduleLimits;
  const isAllowed = meanMs(schedule) >= shortest * 1000 && meanMs(schedule) <= longest * 12 * MEAN_MONTH_MS;
  return isAllowed ? null : `A Period is from ${shortest} second to ${longest} years.`;
}

/** "At 06:30, Monday through Friday (Europe/Berlin)", or "Every 4 hours". */
export function describeSchedule(schedule: Schedule): string {
  if (schedule.kind === "cron") {
    const { expression, timeZone } = schedule;
    try {
      return `${cronstrue.toString(expression.trim(), { use24HourTimeFormat: true })} (${timeZone})`;
    } catch {
      return `${expression} (${timeZone})`;
    }
  }
  const { months, days, seconds } = schedule;
  const amounts = {
    year: Math.floor(months / 12),
    month: months % 12,
    day: days,
    hour: Math.floor(seconds / 3600),
    minute: Math.floor((seconds % 3600) / 60),
    second: Number((seconds % 60).toFixed(3)),
  };
  const parts = Object.entries(amounts).flatMap(([unit, n]) => (n === 0 ? [] : `${n} ${unit}${n === 1 ? "" : "s"}`));
  return `Every ${parts.length === 1 ? parts.join().replace(/^1 /, "") : listOf(parts)}`;
}
