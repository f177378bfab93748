import { WarmcellError } from "../../protocol/errors";
import { randomId } from "../../protocol/ids";
import { byteLength, describeBytes } from "../../protocol/limits";
import { secretLimits } from "../../protocol/secret";
import { Turns } from "../../protocol/turns";
import type { Database } from "../db/client";
import { idOfDescription, withUniqueName } from "../projects/names";
import { Sealer } from "./sealing";

type Variables = Record<string, string>;

export interface SecretDraft {
  /** Left out for a new one. */
  id?: string | undefined;
  name: string;
  /** A value of null stays as it is. A variable that is not listed is removed. */
  variables: { name: string; value: string | null }[];
}

function checkSize(variables: Variables, subject: string): void {
  if (byteLength(Object.entries(variables).flat().join("=")) > secretLimits.bytesPerRuntime)
    throw new WarmcellError("too-large", `${subject} may have ${describeBytes(secretLimits.bytesPerRuntime)} in all.`);
}

/** Named sets of variables. Their values leave the server only on the way to a sandbox. */
export class Secrets {
  private readonly sealer: Sealer;
  private readonly edits = new Turns();

  constructor(
    private readonly db: Database,
    masterKey: string,
  ) {
    this.sealer = new Sealer(masterKey);
  }

  /** Of all these secrets together. Where two have the same variable, the later one wins. */
  async variables(workspaceId: string, ids: string[]): Promise<Variables> {
    const all: Variables = {};
    for (const id of ids) Object.assign(all, this.open(await this.find(workspaceId, id)));
    checkSize(all, "The secrets of one sandbox");
    return all;
  }

  save(workspaceId: string, draft: SecretDraft): Promise<{ id: string }> {
    const { id = randomId(), name } = draft;
    return this.edits.take(id, async () => {
      const existing = draft.id === undefined ? null : await this.find(workspaceId, id);
      const keepsAny = draft.variables.some(({ value }) => value === null);
      const before = new Map(Object.entries(existing && keepsAny ? this.open(existing) : {}));
      const variables = new Map<string, string>();
      for (const variable of draft.variables) {
        const value = variable.value ?? before.get(variable.name);
        if (value === undefined) throw new WarmcellError("invalid", `${variable.name} needs a value.`);
        if (variables.has(variable.name)) throw new WarmcellError("invalid", `${variable.name} is there twice.`);
        variables.set(variable.name, value);
      }
      const plain = Object.fromEntries(variables);
      checkSize(plain, "A secret");
      const data = { name, sealed: this.sealer.seal(id, JSON.stringify(plain)), variables: [...variables.keys()] };
      const writing = existing
        ? this.db.secret.update({ where: { id }, data })
        : this.db.secret.create({ data: { id, workspaceId, ...data } });
      await withUniqueName("a secret", name, writing);
      return { id };
    });
  }

  /** The secret of these variables that has no name, which is made if there is none. */
  unnamed(workspaceId: string, variables: Variables): Promise<{ id: string }> {
    checkSize(variables, "A secret");
    const names = Object.keys(variables).sort();
    const text = JSON.stringify(variables, names);
    const id = idOfDescription(workspaceId, this.sealer.fingerprint(text));
    const create = { id, workspaceId, sealed: this.sealer.seal(id, text), variables: names };
    return this.edits.take(id, () =>
      this.db.secret.upsert({ where: { id }, create, update: { updatedAt: new Date() }, select: { id: true } }),
    );
  }

  private async find(workspaceId: string, id: string) {
    const secret = await this.db.secret.findFirst({ where: { id, workspaceId } });
    if (!secret) throw new WarmcellError("not-found", "There is no such secret.");
    return secret;
  }

  private open({ id, name, sealed }: { id: string; name: string | null; sealed: Uint8Array }): Variables {
    const text = this.sealer.open(id, sealed);
    if (text !== null) return JSON.parse(text);
    throw new WarmcellError(
      "conflict",
      `The secret ${name ?? "that a program has made"} was saved with another key. Restore the server's secrets-key file, or enter its values again.`,
    );
  }
}
