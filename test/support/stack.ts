import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createTRPCClient, createWSClient, wsLink } from "@trpc/client";
import pg from "pg";
import { WebSocket } from "ws";
import type { z } from "zod";
import type { runtimeSettings } from "../../protocol/sandbox/settings";
import type { AppRouter } from "../../server/router";
import { removeTree } from "../../workers/host/commands";
import { HostProcess, waitFor } from "../../workers/host/processes";

export const ROOT = process.cwd();
export const TOKEN = "the-owner's-token-in-tests";

/** Tests never use a database or a container engine that the machine happens to have. */
export const APART_FROM_HOST = { DATABASE_URL: "", WARMCELL_DOCKER_SOCKET: "/nonexistent/docker.sock" };

export const scratchFolder = () => mkdtempSync(join(tmpdir(), "warmcell-test-"));

export interface StackOptions {
  args?: string[];
  env?: NodeJS.ProcessEnv;
  data?: string;
  /** What stands for `warmcell-server`. */
  command?: string[];
}

/** A real server, with its worker and database, on a data directory of its own. */
export class Stack {
  readonly data: string;
  url = "";
  output = "";
  process!: ChildProcess;
  private readonly socket = createWSClient({
    url: () => `${this.url.replace("http", "ws")}/api/trpc`,
    lazy: { enabled: true, closeMs: 600_000 },
    retryDelayMs: () => 100,
    WebSocket: class extends WebSocket {
      constructor(url: string) {
        super(url, { headers: { Authorization: `Bearer ${TOKEN}` } });
        this.on("error", () => {});
      }
    } as never,
  });
  readonly api = createTRPCClient<AppRouter>({ links: [wsLink({ client: this.socket })] });

  constructor(private readonly options: StackOptions = {}) {
    this.data = options.data ?? scratchFolder();
  }

  get signInLink() {
    return [...this.output.matchAll(/http\S+sign-in\S+/g)].at(-1)?.[0] ?? "";
  }

  /** On the same port, if it has run before. */
  async start() {
    const { command = [process.execPath, "dist/main.js"], args = [], env } = this.options;
    const port = this.url ? new URL(this.url).port : "0";
    const [program = "", ...rest] = [
      ...command,
      "start",
      "--data",
      this.data,
      "--port",
      port,
      "--gateway-port",
      "0",
      ...args,
    ];
    this.output = "";
    this.process = spawn(program, rest, {
      env: { ...process.env, ...APART_FROM_HOST, WARMCELL_OWNER_TOKEN: TOKEN, ...env },
      stdio: ["ignore", "pipe", "pipe"],
      detached: true,
    });
    for (const stream of [this.process.stdout, this.process.stderr])
      stream?.on("data", (text) => (this.output += text));
    await waitFor(() => this.signInLink !== "" || this.hasEnded, 80_000);
    if (!this.signInLink) throw new Error(`The server did not start:\n${this.output}`);
    this.url = new URL(this.signInLink).origin;
    return this;
  }

  get hasEnded() {
    return this.process.exitCode !== null || this.process.signalCode !== null;
  }

  /** To the whole process group, as a terminal's Ctrl-C is. */
  async signal(signal: NodeJS.Signals) {
    if (!this.process || this.hasEnded) return;
    process.kill(-(this.process.pid as number), signal);
    await once(this.process, "exit");
  }

  part(name: "worker" | "postgres") {
    return HostProcess.fromFile(join(this.data, `run/${name}.pid`)) as HostProcess;
  }

  get database() {
    return { host: join(this.data, "postgres/18"), port: 5432, user: "warmcell", database: "postgres" };
  }

  async sql(statements: string) {
    const db = new pg.Client(this.database);
    await db.connect();
    return (await db.query(statements).finally(() => db.end())).rows;
  }

  sandboxIds() {
    return readdirSync(join(this.data, "sandboxes"));
  }

  async remove() {
    await this.socket.close();
    await this.signal("SIGINT");
    await this.part("worker")?.end("SIGTERM", 20_000);
    await this.part("postgres")?.end("SIGINT");
    await removeTree(this.data);
  }

  fetch(path: string, init: RequestInit = {}) {
    return fetch(this.url + path, { ...init, headers: { Authorization: `Bearer ${TOKEN}`, ...init.headers } });
  }

  async newProject(settings?: z.input<typeof runtimeSettings>) {
    const { id: projectId } = await this.api.project.create.mutate({ name: "Test" });
    if (settings) await this.api.runtime.configure.mutate({ projectId, settings });
    return projectId;
  }

  projectPath(projectId: string, ...parts: string[]) {
    return join(this.data, "projects", projectId, ...parts);
  }

  upload(projectId: string, path: string, body: string | Uint8Array<ArrayBuffer>, query = "") {
    const encoded = path.split("/").map(encodeURIComponent).join("/");
    return this.fetch(`/api/projects/${projectId}/files/${encoded}${query}`, { method: "PUT", body });
  }

  async sandbox(projectId: string) {
    return (await this.api.runtime.status.query({ projectId })).sandbox;
  }

  async warmCount() {
    return Number(/^warmcell_warm_sandboxes (\d+)/m.exec(await (await this.fetch("/metrics")).text())?.[1]);
  }
}
