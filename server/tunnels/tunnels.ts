import { tunnelLimits } from "../../protocol/endpoints/tunnel";
import type { Access } from "../../protocol/endpoints/web";
import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { isEnding } from "../../protocol/sandbox/status";
import { Turns } from "../../protocol/turns";
import type { Changes } from "../async/changes";
import type { Endpoint, TunnelHold } from "../db/generated/client";
import type { Services } from "../services";
import { type Place, tunnelLabel } from "./owners";

/** Without a program or a sandbox, it lasts until the tunnel is stopped. */
export type Hold = Pick<TunnelHold, "key"> & Partial<Pick<TunnelHold, "clientId" | "sandboxId" | "access">>;

/** A tunnel is open while anything holds it: a `forward` block, a sandbox's options, or the Ports panel. */
export class Tunnels {
  private readonly turns = new Turns();
  /** Spares the database a question at the end of every other sandbox. */
  private readonly holdingSandboxes = new Set<string>();

  constructor(private readonly services: () => Services) {}

  /** After the sandboxes and the programs of an earlier server are known. */
  async start(): Promise<void> {
    const { clients, runtimes, sandboxes } = this.services();
    clients.whenOneEnds(() => this.sweep());
    await this.sweep();
    for (const { changes } of [runtimes, sandboxes]) void this.follow(changes);
  }

  async list({ workspaceId, owner }: Place) {
    const tunnels = await this.services().endpoints.list(workspaceId, owner);
    return tunnels.flatMap(({ port, ...rest }) => (port === null ? [] : { ...rest, port }));
  }

  /** Safe to repeat. Returns its URL, which answers from then on. */
  open(place: Place, port: number, hold: Hold): Promise<string> {
    const { db, endpoints, clients } = this.services();
    const label = tunnelLabel(place.owner, port);
    return this.change(async () => {
      // A program that was killed is waited for a while. What it had allowed must not pass to the next on this port.
      const isLeftBehind = ({ clientId }: TunnelHold): boolean => !!clientId && clients.get(clientId)?.socket === null;
      await this.drop((await db.tunnelHold.findMany({ where: { endpoint: { label } } })).filter(isLeftBehind));
      const endpoint = await this.endpointAt(label, place, port);
      const data = { ...hold, endpointId: endpoint.id };
      const { count } = await db.tunnelHold.createMany({ data, skipDuplicates: true });
      if (count > 0 && hold.access) await this.setAccess(endpoint.id, hold.access);
      if (hold.sandboxId) this.holdingSandboxes.add(hold.sandboxId);
      // It may have ended meanwhile, before anything here was watching it.
      if (hold.sandboxId && this.hasEnded(hold.sandboxId)) this.sweep().catch(console.error);
      return endpoints.urlOf(label);
    });
  }

  release(clientId: string, key: string): Promise<void> {
    const { db } = this.services();
    return this.change(async () => this.drop(await db.tunnelHold.findMany({ where: { clientId, key } })));
  }

  /** Whatever holds it. Its keys and links go with it. */
  async stop({ workspaceId, owner }: Place, port: number): Promise<void> {
    await this.change(() => this.services().db.endpoint.deleteMany({ where: { workspaceId, ...owner, port } }));
  }

  finished(): Promise<void> {
    return this.turns.finished();
  }

  private async follow(changes: Changes): Promise<void> {
    for await (const _ of changes.watch())
      if ([...this.holdingSandboxes].some((id) => this.hasEnded(id))) await this.sweep().catch(console.error);
  }

  /** Drops the holds of programs and sandboxes that have ended. */
  private sweep(): Promise<void> {
    const { db, clients, endpoints } = this.services();
    const isOver = ({ clientId, sandboxId }: TunnelHold): boolean =>
      (clientId !== null && !clients.isAlive(clientId)) || (sandboxId !== null && this.hasEnded(sandboxId));
    return this.turns.take("", async () => {
      const holds = await db.tunnelHold.findMany();
      const over = holds.filter(isOver);
      this.holdingSandboxes.clear();
      for (const hold of holds) if (hold.sandboxId && !isOver(hold)) this.holdingSandboxes.add(hold.sandboxId);
      await this.drop(over);
      if (over.length > 0) await endpoints.publish();
    });
  }

  private hasEnded(sandboxId: string): boolean {
    const { runtimes, sandboxes } = this.services();
    const sandbox = runtimes.byId(sandboxId);
    return sandbox ? isEnding(sandbox.status) : !sandboxes.running.has(sandboxId);
  }

  private change<T>(work: () => Promise<T>): Promise<T> {
    return this.turns.take("", () => work().finally(() => this.services().endpoints.publish()));
  }

  private async endpointAt(label: string, { workspaceId, owner }: Place, port: number): Promise<Endpoint> {
    const { db } = this.services();
    const known = await db.endpoint.findUnique({ where: { label } });
    if (known?.functionId) throw new WarmcellError("conflict", `A function has the label ${label}. Use another port.`);
    if (known) return known;
    if ((await db.endpoint.count({ where: owner })) >= tunnelLimits.tunnels)
      throw new WarmcellError("too-large", `${tunnelLimits.tunnels} tunnels are open here. Stop some first.`);
    return db.endpoint.create({ data: { id: randomId(), workspaceId, label, ...owner, port } });
  }

  /** The access that a hold has asked for ends with it. */
  private async drop(holds: TunnelHold[]): Promise<void> {
    const { db } = this.services();
    for (const { endpointId, key, access } of holds) {
      const others = await db.tunnelHold.findMany({ where: { endpointId, key: { not: key } } });
      if (others.length === 0) await db.endpoint.deleteMany({ where: { id: endpointId } });
      else if (access)
        await this.setAccess(endpointId, others.find((other) => other.access)?.access ?? "private", access);
      await db.tunnelHold.deleteMany({ where: { endpointId, key } });
    }
  }

  private async setAccess(id: string, access: Access, ifStill?: Access): Promise<void> {
    await this.services().db.endpoint.updateMany({ where: { id, access: ifStill }, data: { access } });
  }
}
