import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { isAtOrBelow, isNotebookPath } from "../../protocol/paths";
import { Turns } from "../../protocol/turns";
import { formatOf } from "./formats";
import { Notebook, type NotebookServices } from "./notebook";
import { NOTEBOOK_CHANNEL_PREFIX } from "./notebook-kernel";
import { loadNotebook } from "./store";

/** How soon a page follows a change that was made to its file from a terminal. */
const LOOK_AT_FILES_MS = 1_500;
const UNLOAD_AFTER_MS = 60_000;

const missing = (): WarmcellError =>
  new WarmcellError("not-found", "That notebook is no longer open. Open its file again.");

/** The notebooks that are in memory: at most one for each file. */
export class Notebooks {
  private readonly open = new Map<string, { notebook: Notebook; usedAt: number }>();
  private readonly services: NotebookServices;
  private readonly looking = setInterval(() => this.look(), LOOK_AT_FILES_MS);
  private readonly beingLookedAt = new Set<Notebook>();

  constructor(services: Omit<NotebookServices, "fileTurns">) {
    this.services = { ...services, fileTurns: new Turns() };
    services.runtimes.whenAdopting(async (sandbox) => {
      await this.resumeAll();
      // A kernel that no notebook remembers was being closed when the last server ended.
      for (const { channel } of (await sandbox.call("channels", null)).result) {
        if (channel.startsWith(NOTEBOOK_CHANNEL_PREFIX) && !sandbox.channels.get(channel))
          await sandbox.channels.close(channel);
      }
    });
  }

  loaded(): Notebook[] {
    return [...this.open.values()].map(({ notebook }) => notebook);
  }

  at(projectId: string, path: string): Notebook | undefined {
    return this.loaded().find((notebook) => notebook.projectId === projectId && notebook.path === path);
  }

  async projectOf(id: string): Promise<string> {
    const found =
      this.open.get(id)?.notebook ??
      (await this.services.db.notebook.findUnique({ where: { id }, select: { projectId: true } }));
    if (!found) throw missing();
    return found.projectId;
  }

  async byId(projectId: string, id: string): Promise<Notebook> {
    return this.use(id) ?? this.services.fileTurns.take(projectId, () => this.load(id));
  }

  /** Rejects if the file cannot be read, unless there are edits that are in no file yet. */
  openFile(projectId: string, path: string): Promise<Notebook> {
    const { db, fileTurns } = this.services;
    return fileTurns.take(projectId, async () => {
      const known =
        this.at(projectId, path) ?? (await db.notebook.findFirst({ where: { projectId, path }, select: { id: true } }));
      const notebook = known ? await this.load(known.id) : this.create(projectId, path);
      await notebook.file.synchronise();
      const { obstacle, record } = notebook.file;
      if (!obstacle || record.unsaved) return notebook;
      if (!known) await this.discard(notebook.id);
      throw obstacle;
    });
  }

  /** Before a run: Python keeps the version of a module that it imports first. */
  async saveTextFiles(projectId: string): Promise<void> {
    if (!this.services.pool.isConnected) return;
    for (const { projectId: owner, path, file } of this.loaded())
      if (owner === projectId && file.record.unsaved && !isNotebookPath(path)) await file.save();
  }

  /** Renames any file or folder. Notebooks that are open go with it, kernel and all. */
  rename(projectId: string, from: string, to: string): Promise<void> {
    const { db, pool, fileTurns } = this.services;
    return fileTurns.take(projectId, async () => {
      // Under such a name the file is read in another way. It is saved as it was, and its history stays with the old name.
      const changesFormat = formatOf(from) !== formatOf(to);
      if (changesFormat) await this.loadAsleep(projectId, from);
      const left = changesFormat ? this.at(projectId, from) : undefined;
      await left?.file.synchronise();
      await pool.call("rename", { projectId, from, to });
      if (left) {
        left.file.close();
        await left.runs.shutDown();
        left.file.record.unsaved = false;
        await this.drop(left);
      }
      const known = await db.notebook.findMany({ where: { projectId }, select: { id: true, path: true } });
      const idAt = new Map(known.map(({ id, path }) => [path, id]));
      for (const { id, path } of known) {
        if (!isAtOrBelow(path, from) || (changesFormat && path === from)) continue;
        const moved = to + path.slice(from.length);
        // What was known at the target belonged to a file that has been deleted.
        const displaced = idAt.get(moved);
        if (displaced) await this.loadAsleep(projectId, moved).then(() => this.discard(displaced));
        const notebook = this.use(id);
        if (notebook) {
          notebook.file.record.path = moved;
          notebook.changes.notify();
          await notebook.checkpoint();
        } else await db.notebook.update({ where: { id }, data: { path: moved } });
      }
    });
  }

  /** Saves and closes what is open at or below a path, which `remove` then takes away. Their history is kept. */
  putAway<T>(projectId: string, path: string, remove: () => Promise<T>): Promise<T> {
    return this.services.fileTurns.take(projectId, async () => {
      await this.loadAsleep(projectId, path);
      for (const notebook of this.loaded()) {
        if (notebook.projectId !== projectId || !isAtOrBelow(notebook.path, path)) continue;
        await notebook.runs.shutDown();
        await notebook.file.synchronise();
        await this.drop(notebook);
      }
      return remove();
    });
  }

  /** Never in the middle of a rename or a save, when a file is not where its row says. */
  whileFilesRest<T>(projectId: string, look: () => Promise<T>): Promise<T> {
    return this.services.fileTurns.take(projectId, look);
  }

  /** Loads those that had a kernel, a queue or unsaved changes when the server last ended. */
  async resumeAll(): Promise<void> {
    const where = { OR: [{ execution: { not: null } }, { unsaved: true }] };
    for (const { id, projectId } of await this.services.db.notebook.findMany({
      where,
      select: { id: true, projectId: true },
    })) {
      const notebook = await this.byId(projectId, id);
      if (notebook.file.record.unsaved) void notebook.file.save();
    }
  }

  /** Ends the project's kernels, and those that are asleep. */
  shutDownProject(projectId: string): Promise<void> {
    return this.services.fileTurns.take(projectId, async () => {
      const ours = this.loaded().filter((notebook) => notebook.projectId === projectId);
      await Promise.all(ours.map((notebook) => notebook.runs.shutDown().then(() => notebook.checkpoint())));
      await this.services.db.notebook.updateMany({ where: { projectId }, data: { asleep: false } });
    });
  }

  closeProject(projectId: string): Promise<void> {
    return this.services.fileTurns.take(projectId, async () => {
      for (const notebook of this.loaded()) if (notebook.projectId === projectId) await this.discard(notebook.id);
    });
  }

  /** Ends every kernel and saves every file. */
  async close(): Promise<void> {
    clearInterval(this.looking);
    const closeOne = async (notebook: Notebook): Promise<void> => {
      const ended = notebook.runs.endKernel().catch(() => {});
      // With no worker, the database keeps the changes and the next start saves them.
      if (this.services.pool.isConnected) await ended.then(() => notebook.file.save());
      await notebook.checkpoint();
      await notebook.close();
    };
    await Promise.all(this.loaded().map(closeOne));
  }

  private use(id: string): Notebook | undefined {
    const entry = this.open.get(id);
    if (entry) entry.usedAt = Date.now();
    return entry?.notebook;
  }

  private add(notebook: Notebook): Notebook {
    this.open.set(notebook.id, { notebook, usedAt: Date.now() });
    return notebook;
  }

  private create(projectId: string, path: string): Notebook {
    const file = { path, fileVersion: null, fileHash: null, savingHash: null, unsaved: false };
    const empty = {
      execution: null,
      asleep: false,
      updates: [],
      cells: new Map(),
      widgets: new Map(),
      runs: [],
      chunkKeys: [],
    };
    return this.add(new Notebook(this.services, { id: randomId(), projectId, file, ...empty }));
  }

  private async load(id: string): Promise<Notebook> {
    const loaded = this.use(id);
    if (loaded) return loaded;
    const stored = await loadNotebook(this.services.db, id);
    if (!stored) throw missing();
    // Only the worker can say whether its kernel still runs.
    if (stored.execution) await this.services.pool.connected();
    return this.add(new Notebook(this.services, stored));
  }

  /** So that their variables go with them, and are not found by the next file of that name. */
  private async loadAsleep(projectId: string, atOrBelow: string): Promise<void> {
    const asleep = await this.services.db.notebook.findMany({
      where: { projectId, asleep: true },
      select: { id: true, path: true },
    });
    for (const { id, path } of asleep) if (isAtOrBelow(path, atOrBelow)) await this.load(id);
  }

  /** From memory only. */
  private async drop(notebook: Notebook): Promise<void> {
    await notebook.checkpoint();
    this.open.delete(notebook.id);
    await notebook.close();
  }

  private async discard(id: string): Promise<void> {
    const notebook = this.use(id);
    this.open.delete(id);
    notebook?.runs.shutDown().catch(() => {});
    await notebook?.close();
    await this.services.db.notebook.deleteMany({ where: { id } });
  }

  private look(): void {
    for (const entry of this.open.values()) {
      const { notebook } = entry;
      const isWatched = notebook.changes.watchers > 0;
      const isBusy = isWatched || notebook.runs.kernel.state !== "none" || notebook.file.record.unsaved;
      if (isBusy) entry.usedAt = Date.now();
      if (this.beingLookedAt.has(notebook)) continue;
      const shouldFollow = isWatched && !notebook.file.record.unsaved && this.services.pool.isConnected;
      const work = shouldFollow
        ? notebook.file.save()
        : Date.now() - entry.usedAt > UNLOAD_AFTER_MS
          ? this.unload(entry)
          : null;
      if (!work) continue;
      this.beingLookedAt.add(notebook);
      work.catch(console.error).finally(() => this.beingLookedAt.delete(notebook));
    }
  }

  private unload(entry: { notebook: Notebook; usedAt: number }): Promise<void> {
    const { notebook, usedAt } = entry;
    return this.services.fileTurns.take(notebook.projectId, async () => {
      await notebook.checkpoint();
      if (entry.usedAt !== usedAt) return;
      this.open.delete(notebook.id);
      await notebook.close();
    });
  }
}
