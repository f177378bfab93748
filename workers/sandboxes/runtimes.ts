import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import type { FromWorker } from "../../protocol/link/worker";
import type { ApiAccess, Launch } from "../../protocol/sandbox/launch";
import { requested } from "../../protocol/sandbox/lifecycle";
import type { Resources } from "../../protocol/sandbox/settings";
import { isEnding, type Owner, type SandboxStatus, type Stop } from "../../protocol/sandbox/status";
import type { GpuPool } from "../gpu/pool";
import type { Occupant } from "./occupant";
import { projectOccupant } from "./project-occupant";
import type { Provisions } from "./provisions";
import { type RuntimeRecord, readRecord } from "./record";
import { Runtime } from "./runtime";
import type { Sandbox } from "./sandbox";
import type { Sandboxes } from "./sandboxes";
import { WarmPool } from "./warm-pool";

/** A container that will not stop keeps its GPUs, but must not keep the worker from starting or ending. */
const STOP_PATIENCE_MS = 15_000;

export interface RuntimesOptions {
  sandboxes: Sandboxes;
  provisions: Provisions;
  gpus: GpuPool;
  gpuGraceSeconds: number;
  defaults: Resources;
  warmPoolSize: number;
  tell(message: FromWorker, payload?: Uint8Array, sent?: () => void): void;
  tunnel(access: ApiAccess, sandboxId: string, socket: Socket): void;
  poolChanged(): void;
}

const patiently = (work: Promise<unknown>[]): Promise<unknown> =>
  Promise.race([Promise.all(work), sleep(STOP_PATIENCE_MS, undefined, { ref: false })]);

/** Every project's and app's sandboxes on this worker. A project has at most one that is not on its way out. */
export class Runtimes {
  readonly pool: WarmPool;
  /** A stopped one stays until it is replaced, so that a server that was away still learns why it stopped. */
  private readonly byProject = new Map<string, Runtime>();
  private readonly live = new Map<string, Runtime>();
  private closed = false;

  constructor(private readonly options: RuntimesOptions) {
    const { sandboxes, warmPoolSize, defaults, poolChanged } = options;
    const driver = sandboxes.drivers.preferred;
    const start = (resources: Resources): Sandbox => sandboxes.start(driver, { id: randomId(), resources });
    this.pool = new WarmPool(driver.attachesLate ? warmPoolSize : 0, defaults, start, poolChanged);
  }

  /** Adopts the runtimes that an earlier worker left, and holds their GPUs and volumes until each has stopped. */
  async recover(appOccupant: (status: SandboxStatus) => Occupant): Promise<void> {
    const { sandboxes, provisions } = this.options;
    const recoverOne = async (id: string): Promise<void> => {
      const record = readRecord(sandboxes.dirOf(id));
      if (!record) return sandboxes.adopt(id).destroy();
      const { projectId, unenforced } = record.status;
      provisions.adopt(record.status);
      const isReplaced = projectId !== null && this.current(projectId) !== null;
      const canGoOn = !isReplaced && [sandboxes.drivers.preferred.name, "docker"].includes(sandboxes.driverOf(id));
      const runtime = this.add(record, projectId === null ? appOccupant(record.status) : this.occupantOf(projectId));
      await runtime.resume(sandboxes.adopt(id, unenforced), canGoOn);
      const { stop } = runtime.status;
      if (stop && !stop.sleeps) await runtime.stop(stop);
    };
    await patiently(sandboxes.ids().map((id) => recoverOne(id).catch(console.error)));
  }

  /** Of those that have not stopped yet. */
  records(): RuntimeRecord[] {
    return [...this.live.values()].map((runtime) => runtime.record);
  }

  /** Each project's latest comes last. */
  statuses(): SandboxStatus[] {
    const latest = new Set(this.byProject.values());
    const others = [...this.live.values()].filter((runtime) => !latest.has(runtime));
    return [...others, ...latest].map((runtime) => runtime.status);
  }

  current(projectId: string): Runtime | null {
    const runtime = this.byProject.get(projectId);
    return runtime && !isEnding(runtime.status) ? runtime : null;
  }

  find(sandboxId: string): Runtime | null {
    return this.live.get(sandboxId) ?? null;
  }

  bySandbox(sandboxId: string): Runtime {
    const runtime = this.live.get(sandboxId);
    if (!runtime) throw new WarmcellError("unavailable", "The runtime has stopped.");
    return runtime;
  }

  check(launch: Launch): void {
    this.options.provisions.check(launch);
  }

  start(projectId: string, launch: Launch): Runtime {
    const running = this.closed ? null : this.current(projectId);
    if (running) return running;
    const owner = { projectId, appId: null, replica: null };
    const request = this.request(randomId(), owner, launch);
    const previous = this.leaving(projectId);
    const suitsWarm = !previous && this.options.provisions.suitsWarm(projectId, launch);
    const warm = suitsWarm ? this.pool.take(request.status.resources, Date.now()) : null;
    if (warm) request.status.id = warm.sandbox.id;
    const runtime = this.add(request, this.occupantOf(projectId));
    void runtime.start({ launch, warm, previous });
    return runtime;
  }

  /** Does nothing if there is one with this id. Warm sandboxes are left to notebooks. */
  startForApp(id: string, owner: Omit<Owner, "projectId">, launch: Launch, occupant: Occupant): void {
    if (this.live.has(id)) return;
    const runtime = this.add(this.request(id, { ...owner, projectId: null }, launch), occupant);
    void runtime.start({ launch, warm: null, previous: null });
  }

  async stopSandbox(sandboxId: string, stop: Stop): Promise<void> {
    await this.live.get(sandboxId)?.stop(stop);
  }

  async stopProject(projectId: string, stop: Stop = { reason: "user" }, hurry = false): Promise<void> {
    await Promise.all(this.of(projectId).map((runtime) => runtime.stop(stop, hurry)));
  }

  /** Resolves when the project's runtimes that are stopping have stopped. Null if there are none. */
  leaving(projectId: string): Promise<unknown> | null {
    const stops = this.of(projectId).flatMap((runtime) =>
      runtime.status.stop ? runtime.stop(runtime.status.stop) : [],
    );
    return stops.length > 0 ? Promise.all(stops) : null;
  }

  forgetProject(projectId: string): void {
    this.byProject.delete(projectId);
  }

  serverLeft(): void {
    for (const runtime of this.live.values()) runtime.serverLeft();
  }

  tick(now: number, serverIsAway: boolean): void {
    const wanted = this.options.gpus.wanted((sandboxId) => {
      const runtime = this.live.get(sandboxId);
      const idleSince = runtime && runtime.occupant.gpuGraceMs !== null ? runtime.idleSince : null;
      return { idleSince, isLeaving: !runtime || isEnding(runtime.status) };
    });
    for (const [id, runtime] of this.live) {
      const graceMs = runtime.occupant.gpuGraceMs;
      runtime.demand = wanted.has(id) && graceMs !== null ? (runtime.demand ?? { since: now, graceMs }) : null;
      runtime.tick(now, serverIsAway);
    }
    // A replacement can wait for the starts that someone is waiting for.
    if (![...this.live.values()].some(({ status }) => status.phases.at(-1)?.name === "container")) this.pool.tick(now);
  }

  async close(): Promise<void> {
    this.closed = true;
    const stop = { reason: "user", detail: "The server was shut down." } as const;
    await patiently([this.pool.close(), ...[...this.live.values()].map((runtime) => runtime.stop(stop, true))]);
  }

  private of(projectId: string): Runtime[] {
    return [...this.live.values()].filter((runtime) => runtime.status.projectId === projectId);
  }

  private occupantOf(projectId: string): Occupant {
    return projectOccupant(projectId, this.options.provisions, this.options.gpuGraceSeconds * 1000);
  }

  private request(id: string, owner: Owner, launch: Launch): RuntimeRecord {
    if (this.closed) throw new WarmcellError("unavailable", "The worker is shutting down.");
    const { settings, access } = launch;
    const { isCpuFallback } = this.options.provisions.check(launch);
    const resources = { ...this.options.defaults, ...settings.resources };
    const { imageId, volumes, secretIds, gpu: gpuRequests } = settings;
    const status = requested(
      { id, ...owner, resources, imageId, volumes, secretIds, gpuRequests, isCpuFallback },
      Date.now(),
    );
    return { status, settings, access, filesystem: null, changes: null };
  }

  private add(record: RuntimeRecord, occupant: Occupant): Runtime {
    const { tell, tunnel, provisions } = this.options;
    const { id, projectId } = record.status;
    const runtime = new Runtime(record, occupant, provisions, {
      status: (status) => {
        if (status.state === "stopped") this.live.delete(id);
        tell({ type: "sandbox", status });
      },
      event: (event, payload, sent) => tell({ type: "event", sandboxId: id, event }, payload, sent),
      tunnel: (access, socket) => tunnel(access, id, socket),
    });
    this.live.set(id, runtime);
    if (projectId !== null && !this.current(projectId)) this.byProject.set(projectId, runtime);
    return runtime;
  }
}
