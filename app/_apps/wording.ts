import { countOf } from "../../protocol/image/describe";
import type { Scaling } from "../../protocol/scaling/settings";
import { describeMoment } from "../_ui/time";
import type { ListedApp, Obstacle } from "./live";

const UNITS = [
  ["day", 86_400],
  ["hour", 3_600],
  ["minute", 60],
] as const;

export const COUNTED = [
  ["replicas", "Replicas"],
  ["running", "Running"],
  ["waiting", "Waiting"],
  ["succeeded", "Succeeded"],
  ["failed", "Failed"],
] as const;

export const describeCount = (count: number): string => count.toLocaleString("en");

/** The ids of replicas are random, so the start of one tells it from the others. */
export const replicaName = (id: string): string => id.slice(0, 6);

/** Such as "3 minutes ago" or "in 2 hours". */
export function describeWhen(at: number, now: number): string {
  const seconds = Math.abs(at - now) / 1000;
  if (seconds < 5 && at <= now) return "just now";
  const [unit, size] = UNITS.find(([, size]) => seconds >= size) ?? ["second", 1];
  const amount = countOf(Math.round(seconds / size), unit);
  return at > now ? `in ${amount}` : `${amount} ago`;
}

export const describeTimeOfDay = (at: number): string =>
  new Date(at).toLocaleTimeString(undefined, { hourCycle: "h23" });

export const describeNextRun = (at: number, now: number): string => `${describeMoment(at)}, ${describeWhen(at, now)}`;

export function describeRange({ minContainers: least, maxContainers: most }: Scaling): string {
  if (most === null) return `${least} or more replicas`;
  return least === most ? countOf(most, "replica") : `${least} to ${countOf(most, "replica")}`;
}

export function describeSeconds(seconds: number): string {
  const [unit, size] = UNITS.find(([, size]) => seconds >= size && seconds % size === 0) ?? ["second", 1];
  return countOf(seconds / size, unit);
}

/** Of a class, as they would be written in Python. Bytes are stored as a list of one text. */
export function describeParameters(json: string): string {
  const literal = (value: unknown): string =>
    Array.isArray(value)
      ? "bytes"
      : ({ true: "True", false: "False", null: "None" }[JSON.stringify(value)] ?? JSON.stringify(value));
  try {
    return Object.entries(JSON.parse(json || "{}"))
      .map(([name, value]) => `${name}=${literal(value)}`)
      .join(", ");
  } catch {
    // Python writes NaN and Infinity, which are not JSON.
    return json;
  }
}

export const obstacleNames: Record<Obstacle["kind"], string> = {
  failure: "Replicas do not start",
  crashes: "Replicas keep crashing",
  gpu: "Waiting for a GPU",
  room: "No room for more replicas",
  most: "At its most replicas",
  worker: "Waiting for the worker",
};

export function describeLife(
  app: Pick<ListedApp, "state" | "isTemporary" | "version" | "createdAt" | "stoppedAt">,
  now: number,
): string {
  const { state, isTemporary, version, createdAt, stoppedAt } = app;
  if (stoppedAt !== null)
    return `${isTemporary ? "Ran for a program, and stopped" : "Stopped"} ${describeWhen(stoppedAt, now)}`;
  if (state === "running") return `Started ${describeWhen(createdAt, now)}, and ends with its program`;
  if (state === "detached") return `Started ${describeWhen(createdAt, now)}, and goes on while it has work`;
  if (!version) return `Created ${describeWhen(createdAt, now)}`;
  return `Version ${version.number}${version.tag && ` (${version.tag})`}, deployed ${describeWhen(version.createdAt, now)}`;
}
