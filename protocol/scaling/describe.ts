// Decisions and events in plain words.
import { countOf } from "../image/describe";
import { listOf } from "../lists";
import type { Resource } from "./observation";
import type { Cause, Reason, ScalingEvent } from "./reason";

export const resourceNames: Record<Resource, string> = { cpu: "CPU use", memory: "Memory use", gpu: "GPU use" };

const figure = (value: number): string =>
  value.toLocaleString(
    "en",
    value < 1 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: value < 10 ? 1 : 0 },
  );

function describeMeasure({ kind, measured, target, seconds, isBurst }: Extract<Cause, { target: number }>): string {
  const over = `${isBurst ? "in a burst of" : "over"} ${figure(seconds)} s`;
  const [is, meant] = [figure(measured), figure(target)];
  if (kind === "requestsPerSecond")
    return `${is} arrived each second ${over}, against a target of ${meant} per replica`;
  if (kind === "queueWait") return `The wait in the queue averaged ${is} s ${over}, against a target of ${meant} s`;
  const name = kind === "utilization" ? "Utilisation" : resourceNames[kind];
  return `${name} averaged ${is}% ${over}, against a target of ${meant}%`;
}

const restraints = {
  untimed: "Until one has been timed, no more start than the machine has cores.",
  brief: "The queue would be gone before more were of use.",
  signals: "Its signals ask for no more.",
};

function describeCause({ cause, needed, cooldownSeconds }: Reason): string {
  const callsFor = `, which calls for ${countOf(needed, "replica")}.`;
  switch (cause.kind) {
    case "idle":
      return cooldownSeconds > 0 ? `No call or request in the last ${figure(cooldownSeconds)} s.` : "Nothing to do.";
    case "handover":
      return "A new version takes over from one that is warm.";
    case "inUse":
      return "The average asks for fewer, but the load of this moment uses all that there are.";
    case "cooldown":
      return `The cooldown keeps ${countOf(needed, "replica")}, for the highest load of the last ${figure(cooldownSeconds)} s.`;
    case "backlog":
      return `${figure(cause.running)} running and ${figure(cause.queued)} waiting, at ${cause.slots} per replica${callsFor}`;
    case "queueDepth": {
      const range = `${figure(cause.low)} to ${figure(cause.high)}`;
      return `The queue averaged ${figure(cause.measured)} per replica over ${figure(cause.seconds)} s, against a range of ${range}${callsFor}`;
    }
    case "occupancy": {
      const percents = listOf(cause.percents.map((percent) => `${figure(percent)}%`));
      return `Occupancy averaged ${percents} over 15 s, 5 min and 30 min${callsFor}`;
    }
    default:
      return describeMeasure(cause) + callsFor;
  }
}

export function describeReason(reason: Reason): string {
  const { cause, buffer, bound } = reason;
  const sentences = [
    describeCause(reason),
    cause.kind === "backlog" && cause.restraint && restraints[cause.restraint],
    buffer > 0 && `The buffer adds ${buffer}.`,
    bound && `The ${bound.kind === "min" ? "minimum" : "maximum"} is ${bound.count}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

export function describeEvent({ replicas, standby, thawed, wanted, reason }: ScalingEvent): {
  what: string;
  why: string;
} {
  const { from, to } = replicas;
  const standing = `from ${standby.from} to ${standby.to}`;
  if (from === to) return { what: `Standby ${standing}`, why: `To have ${standby.to} loaded beside ${to} in service.` };
  const hasCooled = to < from && !["idle", "cooldown"].includes(reason.cause.kind) && reason.bound?.kind !== "max";
  const sentences = [
    describeReason(reason),
    hasCooled && reason.cooldownSeconds > 0 && `The cooldown of ${figure(reason.cooldownSeconds)} s keeps no more.`,
    thawed > 0 && `${thawed} came from standby.`,
    wanted > to && `${wanted - to} more could not start yet.`,
    wanted < to && `${to - wanted} more cannot go yet, being new or having a shell open.`,
    standby.from !== standby.to && `Standby went ${standing}.`,
  ];
  const what = `${to > from ? "Up" : "Down"} from ${from} to ${countOf(to, "replica")}`;
  return { what, why: sentences.filter(Boolean).join(" ") };
}
