import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { z } from "zod";
import { messageOf, WarmcellError } from "../protocol/errors";
import { driverChoices } from "../workers/drivers/drivers";
import { ociRuntimes } from "../workers/drivers/oci/driver";

const wholeNumber = (max: number, min = 0) => {
  const error = `a whole number from ${min} to ${max}`;
  return z.string().regex(/^\d+$/, error).transform(Number).pipe(z.number().min(min, error).max(max, error));
};
const text = z.string().min(1, "a value");
const folder = text.transform((path) => resolve(path.replace(/^~(?=\/|$)/, homedir())));
const onOff = z.stringbool({ error: "true or false" });
const origin = z
  .url({ protocol: /^https?$/, error: "an address such as https://notebooks.example.org", abort: true })
  .refine((url) => new URL(url).href === `${new URL(url).origin}/`, "an address without a path");

const domain = z
  .string()
  .toLowerCase()
  .transform((name) => name.replace(/^\*\./, ""))
  .pipe(
    z
      .string()
      .regex(/^([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)*[a-z]([a-z0-9-]*[a-z0-9])?$/, "a domain such as links.example.org"),
  );

const xdg = (variable: string, fallback: string): string =>
  join(process.env[variable] || join(homedir(), fallback), "warmcell");

/** Each is also a variable: --gateway-port is WARMCELL_GATEWAY_PORT. */
const flags = {
  port: { value: "N", type: wholeNumber(65_535).default(7400), help: "the app's port (7400; 0 picks a free one)" },
  "gateway-port": {
    value: "N",
    type: wholeNumber(65_535).default(7401),
    help: "the port of links (7401)",
  },
  host: { value: "ADDRESS", type: text.default("127.0.0.1"), help: "the address to listen on (127.0.0.1)" },
  "public-url": { value: "URL", type: origin.optional(), help: "the address that people use, behind a proxy" },
  "gateway-url": { value: "URL", type: origin.optional(), help: "the address of links, behind a proxy" },
  "gateway-domain": { value: "NAME", type: domain.optional(), help: "also serve each link as LABEL.NAME" },
  data: {
    value: "DIR",
    type: folder.default(xdg("XDG_DATA_HOME", ".local/share")),
    help: "projects and database (~/.local/share/warmcell)",
  },
  cache: {
    value: "DIR",
    type: folder.default(xdg("XDG_CACHE_HOME", ".cache")),
    help: "the Python environment (~/.cache/warmcell)",
  },
  driver: {
    value: "NAME",
    type: z.enum(driverChoices, driverChoices.join(", ")).default("auto"),
    help: `${driverChoices.join(", ")} (auto)`,
  },
  "oci-runtime": {
    value: "NAME",
    type: z.enum(ociRuntimes, ociRuntimes.join(" or ")).default("runc"),
    help: "runc, or gVisor's runsc (runc)",
  },
  "docker-socket": { value: "PATH", type: text.optional(), help: "Docker's or Podman's API (the usual places)" },
  "gpu-grace": {
    value: "N",
    // A sandbox takes up to half a second to report a cell, and looks idle until then.
    type: wholeNumber(86_400, 1).default(120),
    help: "seconds that an idle runtime keeps a GPU which someone waits for (120)",
  },
  "warm-pool": { value: "N", type: wholeNumber(256).default(1), help: "sandboxes that are kept ready (1)" },
  python: { value: "PATH", type: text.optional(), help: "the interpreter for sandboxes (the system's python3)" },
  "no-install": { value: "", type: onOff.default(false), help: "never install system packages" },
  "no-worker": { value: "", type: onOff.default(false), help: "leave it to you to run `warmcell-server worker`" },
};

type Flag = keyof typeof flags;
export type Options = { [Name in Flag]: z.output<(typeof flags)[Name]["type"]> };

const names = Object.keys(flags) as Flag[];
const variableOf = (name: Flag): string => `WARMCELL_${name.toUpperCase().replaceAll("-", "_")}`;

export function parseOptions(args: string[], env: NodeJS.ProcessEnv = process.env): Options {
  const shapes = names.map((name) => [name, { type: flags[name].value ? "string" : "boolean" }] as const);
  let given: Record<string, unknown>;
  try {
    given = parseArgs({ args, options: Object.fromEntries(shapes) }).values;
  } catch (error) {
    throw new WarmcellError(
      "invalid",
      `${messageOf(error).split(/\.\s/)[0]?.replace(/\.$/, "")}; --help lists the options.`,
    );
  }
  const read = (name: Flag): [Flag, unknown] => {
    const [source, raw] =
      name in given ? [`--${name}`, String(given[name])] : [variableOf(name), env[variableOf(name)] || undefined];
    const parsed = flags[name].type.safeParse(raw);
    if (!parsed.success)
      throw new WarmcellError("invalid", `${source} takes ${parsed.error.issues[0]?.message}, not "${raw}".`);
    return [name, parsed.data];
  };
  return Object.fromEntries(names.map(read)) as Options;
}

export const usage = `Usage: warmcell-server start | worker | doctor [options]

  start    run the server, its database and a worker
  worker   run only the worker, for a server on the same data directory
  doctor   say what this machine can do

Options, each also a variable such as WARMCELL_GATEWAY_PORT:
${names.map((name) => `  --${`${name} ${flags[name].value}`.padEnd(20)} ${flags[name].help}`).join("\n")}

  DATABASE_URL           use this PostgreSQL instead of the embedded one
  WARMCELL_OWNER_TOKEN   set the owner's API token`;
