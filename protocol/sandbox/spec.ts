// What a program asks for when it makes a sandbox, and what it learns of the end.
import { z } from "zod";
import { NO_TUNNEL_WHEN_BLOCKED, tunnelLimits } from "../endpoints/tunnel";
import { access } from "../endpoints/web";
import { describeBytes } from "../limits";
import { containerOptions } from "./container-options";
import { sandboxLimits } from "./limits";
import { port } from "./settings";
import { describeStop, isFailure, type SandboxStatus, type Stop } from "./status";

const { nameChars, tagChars, commandChars, timeoutSeconds } = sandboxLimits;

export const systemText = z
  .string()
  .refine((text) => !text.includes("\0"), "An argument, variable or path cannot contain a NUL character.");
const TOO_LONG = `A command's arguments, or its variables, may have ${describeBytes(commandChars)}. Pass more in a file.`;

export const argv = z.array(systemText).refine((all) => all.join(" ").length <= commandChars, TOO_LONG);
export const variables = z
  .record(z.string(), systemText)
  .refine((all) => Object.keys(all).every((name) => /^[^=\0]+$/.test(name)), "A variable needs a name without =.")
  .refine((all) => Object.entries(all).join().length <= commandChars, TOO_LONG);
export const workdir = systemText.startsWith("/", "`workdir` must be an absolute path.").nullable().default(null);

export const sandboxName = z
  .string()
  .regex(
    new RegExp(`^[\\w.-]{1,${nameChars}}$`),
    `A name has 1 to ${nameChars} letters, digits, dashes, dots and underscores.`,
  );

const tagText = z.string("Tags are strings.").max(tagChars, `A tag may have ${tagChars} characters.`);
export const tags = z
  .record(tagText, tagText)
  .refine((all) => Object.keys(all).length <= sandboxLimits.tags, `A sandbox may have ${sandboxLimits.tags} tags.`);
export type Tags = z.infer<typeof tags>;

const intervalMs = z.int().min(10, "`interval_ms` is at least 10.").max(60_000, "`interval_ms` is at most 60000.");
const readinessProbe = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("tcp"), port, intervalMs }),
  z.object({ kind: z.literal("exec"), argv: argv.min(1, "A probe needs a command."), intervalMs }),
]);
export type ReadinessProbe = z.infer<typeof readinessProbe>;

/** What runs in it. Without an entry command it waits for others. */
export const tenancy = z.object({
  argv,
  pty: z.boolean().default(false),
  workdir,
  probe: readinessProbe.nullable().default(null),
});
export type Tenancy = z.infer<typeof tenancy>;

const seconds = (option: string) => {
  const range = `\`${option}\` is from 1 second to 24 hours (${timeoutSeconds}).`;
  return z.number(range).min(1, range).max(timeoutSeconds, range);
};

export const sandboxSpec = tenancy
  .extend({
    container: containerOptions,
    timeoutSeconds: seconds("timeout"),
    idleTimeoutSeconds: seconds("idle_timeout").nullable().default(null),
    tunnelPorts: z
      .array(port)
      .max(tunnelLimits.tunnels, `A sandbox may have ${tunnelLimits.tunnels} tunnels.`)
      .default([]),
    tunnelAccess: access.nullable().default(null),
  })
  .refine(({ container, tunnelPorts }) => !container.blockNetwork || tunnelPorts.length === 0, NO_TUNNEL_WHEN_BLOCKED);
export type SandboxSpec = z.infer<typeof sandboxSpec>;

/** As timeout(1), container engines and shells report them. */
const [TIMED_OUT, DID_NOT_START] = [124, 125];
export const KILLED = 137;

export function exitCodeOf(stop: Stop): number {
  if (stop.code !== undefined) return stop.code;
  if (stop.reason === "lifetime") return TIMED_OUT;
  return stop.beforeReady && isFailure(stop) ? DID_NOT_START : KILLED;
}

export function describeEnd(stop: Stop): string {
  if (stop.reason === "exit" && stop.code !== undefined) return `The sandbox's command exited with code ${stop.code}.`;
  return describeStop(stop, "The sandbox");
}

/** It has started, and its probe has passed if it has one. */
export const isProbed = ({ probe }: Tenancy, status: SandboxStatus): boolean =>
  probe ? status.probePassedAt !== undefined : status.readyAt !== null;
