import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { type IncomingMessage, type RequestOptions, request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { WebSocket } from "ws";
import { warmcell } from "./python";
import { ROOT, type Stack, TOKEN } from "./stack";

export const AS_MEMBER = { Authorization: `Bearer ${TOKEN}` };

/** Deploys a file of test/python/web. Returns what the command has printed. */
export async function deployWeb(stack: Stack, file: string, env: NodeJS.ProcessEnv = {}) {
  const program = warmcell(stack, ["deploy", file], { cwd: join(ROOT, "test/python/web"), env });
  return (await program.output()) + program.stderr;
}

export async function endpointOf(stack: Stack, label: string) {
  const endpoint = (await stack.api.endpoint.list.query()).find((one) => one.label === label);
  if (!endpoint) throw new Error(`There is no endpoint ${label}.`);
  const functionId = endpoint.functionId ?? "";
  const overview = () => stack.api.function.overview.query({ functionId });
  return {
    ...endpoint,
    functionId,
    overview,
    /** As a member, and with no redirect followed. */
    fetch: (path = "", init: RequestInit = {}) =>
      fetch(endpoint.url + path, { redirect: "manual", ...init, headers: { ...AS_MEMBER, ...init.headers } }),
    replicas: async () => (await overview()).replicas.filter(({ state }) => state !== "stopped"),
    stats: () => stack.api.function.stats.query({ functionId }),
  };
}

/** For headers that `fetch` will not send. */
export async function rawRequest(url: string, options: RequestOptions = {}, body?: string) {
  const [response] = (await once(request(url, { agent: false, ...options }).end(body), "response")) as [
    IncomingMessage,
  ];
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}

export async function openSocket(url: string, headers: Record<string, string> = AS_MEMBER) {
  const socket = new WebSocket(url.replace("http", "ws"), ["chat"], { headers });
  await once(socket, "open");
  return socket;
}

export function runnerPids(replicaId: string) {
  const has = (pid: string, file: string, text: string) => {
    try {
      return readFileSync(`/proc/${pid}/${file}`, "utf8").includes(text);
    } catch {
      return false;
    }
  };
  const isOfReplica = (pid: string) => ["mountinfo", "environ"].some((file) => has(pid, file, replicaId));
  return readdirSync("/proc").filter((pid) => has(pid, "cmdline", "warmcell._runner") && isOfReplica(pid));
}
