import {
  ANONYMOUS,
  type Bucket,
  type BucketLaunch,
  bucket,
  credentialsIn,
  neededVariables,
  pathInStore,
} from "../../protocol/bucket";
import { hasCode, WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { listOf } from "../../protocol/lists";
import { Turns } from "../../protocol/turns";
import { type VolumeLaunch, type VolumeMount, volumeLimits } from "../../protocol/volume";
import type { Database } from "../db/client";
import type { Prisma, Volume as VolumeRow } from "../db/generated/client";
import type { Pool } from "../pool/pool";
import { detachFromProjects, isNeededByApps, ownerNames, refuseIfAppsUse } from "../projects/attachments";
import { withUniqueName } from "../projects/names";
import type { Runtimes } from "../runtimes/runtimes";
import type { Secrets } from "../secrets/secrets";

export interface Volume {
  id: string;
  /** Null for an ephemeral one. */
  name: string | null;
  label: string;
  createdAt: number;
  expiresAt: number | null;
  bucket: Bucket | null;
}

const madeAt = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "long", timeZone: "UTC" });

export function volumeOf(row: VolumeRow): Volume {
  const definition = row.bucket === null ? null : bucket.parse(JSON.parse(row.bucket));
  return {
    id: row.id,
    name: row.name,
    label: row.name ?? (definition ? pathInStore(definition) : `Temporary, ${madeAt.format(row.createdAt)}`),
    createdAt: row.createdAt.getTime(),
    expiresAt: row.expiresAt?.getTime() ?? null,
    bucket: definition,
  };
}

const nextExpiry = (): Date => new Date(Date.now() + volumeLimits.ephemeralHours * 3600 * 1000);

/** The records of volumes. Their content is the worker's. */
export class Volumes {
  /** So that no use or new name comes between the look at a volume's expiry and its deletion. */
  private readonly turns = new Turns();

  constructor(
    private readonly db: Database,
    private readonly pool: Pool,
    private readonly secrets: Secrets,
    private readonly runtimes: Runtimes,
  ) {}

  /** Without a name it is ephemeral. */
  async create(workspaceId: string, name: string | null, definition: Bucket | null = null): Promise<Volume> {
    if (definition) await this.launchOf(workspaceId, name ?? pathInStore(definition), definition);
    const expiresAt = name === null ? nextExpiry() : null;
    const data = { id: randomId(), workspaceId, name, expiresAt, bucket: definition && JSON.stringify(definition) };
    return volumeOf(await withUniqueName("a volume", name ?? "", this.db.volume.create({ data })));
  }

  /** Finds it, and restarts the clock of an ephemeral one. */
  use(workspaceId: string, id: string): Promise<Volume> {
    return this.turns.take(id, async () => {
      const row = await this.find(workspaceId, id);
      const data = { expiresAt: nextExpiry() };
      return volumeOf(row.expiresAt ? await this.db.volume.update({ where: { id }, data }) : row);
    });
  }

  async useFiles(workspaceId: string, id: string): Promise<Volume> {
    const volume = await this.use(workspaceId, id);
    if (!volume.bucket) return volume;
    throw new WarmcellError("invalid", `${volume.label} is a bucket. Mount it in a runtime to work with its files.`);
  }

  /** An ephemeral one is kept for good from then on. */
  rename(workspaceId: string, id: string, name: string): Promise<void> {
    return this.turns.take(id, async () => {
      await this.find(workspaceId, id);
      const data = { name, expiresAt: null, clientId: null };
      await withUniqueName("a volume", name, this.db.volume.update({ where: { id }, data }));
    });
  }

  /** The rest of a bucket never changes, since files may be waiting to be uploaded to it. */
  async changeSecret(workspaceId: string, id: string, secretId: string | null): Promise<void> {
    const { label, bucket } = await this.use(workspaceId, id);
    if (!bucket) throw new WarmcellError("invalid", `${label} is not a bucket, and needs no secret.`);
    const { definition } = await this.launchOf(workspaceId, label, { ...bucket, secretId });
    await this.db.volume.updateMany({ where: { id }, data: { bucket: JSON.stringify(definition) } });
  }

  async commit(workspaceId: string, id: string): Promise<void> {
    const { label, bucket } = await this.use(workspaceId, id);
    const launch = bucket && (await this.launchOf(workspaceId, label, bucket));
    await this.pool.call("commitVolume", { volumeId: id, bucket: launch });
  }

  remove(workspaceId: string, id: string): Promise<void> {
    return this.turns.take(id, async () => {
      const row = await this.find(workspaceId, id);
      await refuseIfAppsUse(this.records, workspaceId, [id], `The volume ${volumeOf(row).label}`);
      const ownerIds = await this.removeUnlessMounted(row);
      if (ownerIds.length === 0) return;
      const owners = (await ownerNames(this.db, workspaceId))(ownerIds);
      const names = listOf(owners) || "a sandbox";
      const remedy = owners.length > 1 ? "Stop their runtimes first." : "Stop its runtime first.";
      throw new WarmcellError("conflict", `${volumeOf(row).label} is mounted in ${names}. ${remedy}`);
    });
  }

  async forLaunch(workspaceId: string, mounts: VolumeMount[]): Promise<VolumeLaunch[]> {
    const launches: VolumeLaunch[] = [];
    for (const mount of mounts) {
      const { label, bucket } = await this.use(workspaceId, mount.volumeId);
      launches.push({ ...mount, label, bucket: bucket && (await this.launchOf(workspaceId, label, bucket)) });
    }
    return launches;
  }

  /** Called every minute. Being mounted counts as use. */
  async removeExpired(): Promise<void> {
    const rows = await this.db.volume.findMany({ where: { expiresAt: { not: null } } });
    if (rows.length === 0 || !this.pool.isConnected) return;
    const { result: mounted } = await this.pool.call("mountedVolumes", null);
    await this.db.volume.updateMany({
      where: { id: { in: mounted }, expiresAt: { not: null } },
      data: { expiresAt: nextExpiry() },
    });
    for (const { id } of rows.filter(({ expiresAt }) => Number(expiresAt) <= Date.now()))
      await this.collect({ id, expiresAt: { lte: new Date() } });
  }

  /** Deletes one that has no name, unless an app needs it, a sandbox has it, or files have yet to reach its bucket. */
  collect(where: Prisma.VolumeWhereInput & { id: string }): Promise<void> {
    return this.turns.take(where.id, async () => {
      const row = await this.db.volume.findFirst({ where: { ...where, name: null } });
      if (!row || (await isNeededByApps(this.records, row.workspaceId, row.id))) return;
      const volumes = [{ volumeId: row.id, isBucket: true }];
      if (row.bucket && (await this.pool.call("describeVolumes", { volumes })).result[0]?.unsent) return;
      await this.removeUnlessMounted(row);
    });
  }

  private get records() {
    return { db: this.db, runtimes: this.runtimes };
  }

  /** Gives the projects and apps that have it mounted. */
  private async removeUnlessMounted({ id, workspaceId }: VolumeRow): Promise<string[]> {
    const { ownerIds } = (await this.pool.call("removeVolume", { volumeId: id })).result;
    if (ownerIds.length > 0) return ownerIds;
    await detachFromProjects(this.db, workspaceId, id);
    await this.db.volume.delete({ where: { id } });
    return [];
  }

  private async find(workspaceId: string, id: string): Promise<VolumeRow> {
    const row = await this.db.volume.findFirst({ where: { id, workspaceId } });
    if (!row) throw new WarmcellError("not-found", "There is no such volume.");
    return row;
  }

  private async launchOf(workspaceId: string, label: string, definition: Bucket): Promise<BucketLaunch> {
    const { secretId } = definition;
    if (secretId === null) return { definition, credentials: ANONYMOUS };
    const variables = await this.secrets.variables(workspaceId, [secretId]).catch((error) => {
      if (!hasCode(error, "not-found")) throw error;
      throw new WarmcellError("not-found", `The secret of ${label} has been deleted. Choose another under Volumes.`);
    });
    const credentials = credentialsIn(variables, definition);
    if (!credentials)
      throw new WarmcellError("invalid", `The secret of ${label} needs ${neededVariables(definition)}.`);
    return { definition, credentials };
  }
}
