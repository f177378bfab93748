import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { hasCode, WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { SHARED_PAGE } from "../../protocol/notebook/sharing";
import { isAtOrBelow, isNotebookPath, nameOf } from "../../protocol/paths";
import { hashToken } from "../auth/tokens";
import { statFile } from "../files/transfer";
import type { Notebook } from "../notebooks/notebook";
import { Sealer } from "../secrets/sealing";
import type { Services } from "../services";
import { snapshotOf } from "./snapshot";

const PLACE = { id: true, projectId: true, path: true } as const;

const gone = (): WarmcellError =>
  new WarmcellError("not-found", "This link is incomplete, or the notebook is no longer shared. Ask for a new one.");

/** Each notebook has one link at most. It shows a copy, so that what is typed or printed later stays private. */
export class Shares {
  private readonly sealer: Sealer;

  constructor(
    masterKey: string,
    private readonly services: () => Services,
  ) {
    this.sealer = new Sealer(masterKey);
  }

  /** Null unless it is shared. */
  async describe(notebook: Notebook) {
    const where = { notebookId: notebook.id };
    const share = await this.services().db.notebookShare.findUnique({ where, omit: { content: true } });
    if (!share) return null;
    const secret = this.sealer.open(notebook.id, share.sealed);
    // One that has grown too large to share must still be revocable.
    const now = await snapshotOf(notebook).catch(() => null);
    return {
      /** Below the app's address. Null if the key of secrets has changed since. */
      path: secret && `${SHARED_PAGE}#${secret}`,
      sharedAt: share.sharedAt.getTime(),
      hasOutputs: share.hasOutputs,
      isCurrent: now?.contentHash === share.contentHash && nameOf(notebook.path) === share.name,
    };
  }

  /** A link that exists stays the same, and shows the notebook as it is now. */
  async publish(notebook: Notebook): Promise<void> {
    const { id: notebookId, projectId, path } = notebook;
    if (!isNotebookPath(path)) throw new WarmcellError("invalid", "Only a notebook can be shared by link.");
    if (!(await statFile(this.services().pool, { projectId, path })))
      throw new WarmcellError("not-found", `"${path}" has been removed. Put its file back to share it.`);
    const { bytes, ...about } = await snapshotOf(notebook);
    const copy = { ...about, name: nameOf(path), content: await promisify(gzip)(bytes), sharedAt: new Date() };
    const secret = randomId(20);
    await this.services().db.notebookShare.upsert({
      where: { notebookId },
      create: { ...copy, notebookId, hash: hashToken(secret), sealed: this.sealer.seal(notebookId, secret) },
      update: copy,
      select: { notebookId: true },
    });
  }

  /** Of the notebooks at or below a path. */
  async revoke(projectId: string, path: string): Promise<void> {
    const { db } = this.services();
    const where = { projectId, share: { isNot: null } };
    const shared = await db.notebook.findMany({ where, select: { id: true, path: true } });
    const ids = shared.filter((one) => isAtOrBelow(one.path, path)).map(({ id }) => id);
    await db.notebookShare.deleteMany({ where: { notebookId: { in: ids } } });
  }

  /** Called every minute, so that a link does not come back with a later file of the same name. */
  async endOrphans(): Promise<void> {
    const { db, pool } = this.services();
    for (const notebook of await db.notebook.findMany({ where: { share: { isNot: null } }, select: PLACE }))
      if (pool.isConnected) await this.endIfRemoved(notebook).catch(() => {});
  }

  /** For whoever has the link. */
  async open(secret: string) {
    const { db } = this.services();
    const where = { hash: hashToken(secret) };
    const notebook = { select: PLACE };
    const share = await db.notebookShare.findUnique({ where, omit: { content: true }, include: { notebook } });
    if (!share) throw gone();
    const hasEnded = await this.endIfRemoved(share.notebook).catch((error) => {
      // No error may name its path.
      throw hasCode(error, "unavailable") ? new WarmcellError("unavailable", "Try again in a moment.") : gone();
    });
    if (hasEnded) throw gone();
    return {
      about: { name: share.name, sharedAt: share.sharedAt.getTime(), hasOutputs: share.hasOutputs },
      async gzipped(): Promise<Uint8Array> {
        const found = await db.notebookShare.findUnique({ where, select: { content: true } });
        if (!found) throw gone();
        return found.content;
      },
    };
  }

  /** A file that was removed in a terminal has no dialog left to revoke its link in. */
  private async endIfRemoved({ id, projectId, path }: Pick<Notebook, keyof typeof PLACE>): Promise<boolean> {
    const { db, pool, notebooks } = this.services();
    if (await statFile(pool, { projectId, path })) return false;
    return notebooks.whileFilesRest(projectId, async () => {
      const now = await db.notebook.findUnique({ where: { id }, select: PLACE });
      if (now && (await statFile(pool, now))) return false;
      await db.notebookShare.deleteMany({ where: { notebookId: id } });
      return true;
    });
  }
}
