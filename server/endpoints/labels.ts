// Gives a version's functions their links. An endpoint is its label: access, keys and links stay with that.
import { createHash } from "node:crypto";
import { type Access, labelOf } from "../../protocol/endpoints/web";
import { WarmcellError } from "../../protocol/errors";
import type { FunctionSpec } from "../../protocol/functions/spec";
import { randomId } from "../../protocol/ids";
import type { App, Prisma } from "../db/generated/client";

interface Wish {
  functionId: string;
  method: string;
  name: string;
  access: Access | null;
  /** The first that is free is taken. One that was asked for by name has no other. */
  labels: string[];
}

export const endpointName = (functionName: string, method: string): string =>
  method ? `${functionName}.${method}` : functionName;

/** Every function of a deployed app has one, for its jobs. A temporary app's end in `-dev`. */
function wishesOf(app: App, functionId: string, spec: FunctionSpec): Wish[] {
  const isDeployed = app.deployedName !== null;
  return spec.methods.flatMap(({ name: method, isGenerator, web }) => {
    if (!web && (!isDeployed || isGenerator)) return [];
    const words = web?.label ? [web.label] : [app.name, spec.name, method];
    const mark = createHash("sha256").update(`${functionId}.${method}`).digest("hex").slice(0, 6);
    const end = isDeployed ? "" : "-dev";
    const labels = web?.label && isDeployed ? [web.label] : [labelOf(words, end), labelOf(words, `-${mark}${end}`)];
    return { functionId, method, name: endpointName(spec.name, method), access: web?.access ?? null, labels };
  });
}

export async function assignLabels(
  tx: Prisma.TransactionClient,
  app: App,
  versionId: string,
  functions: { id: string; spec: FunctionSpec }[],
): Promise<void> {
  const wishes = functions.flatMap(({ id, spec }) => wishesOf(app, id, spec));
  // Those that it still has get their version back below, in the same transaction.
  await tx.endpoint.updateMany({ where: { function: { appId: app.id } }, data: { versionId: "" } });
  if (wishes.length === 0) return;
  // Two apps that are deployed at once must not both find a label free.
  await tx.$executeRaw`SELECT pg_advisory_xact_lock(hashtext('endpoint labels'))`;
  const rows = await tx.endpoint.findMany({
    where: { label: { in: wishes.flatMap(({ labels }) => labels) } },
    include: { function: { select: { appId: true, versionId: true } } },
  });
  const holders = new Map(rows.map((row) => [row.label, row]));
  const given = new Set<string>();
  const isFree = (label: string): boolean => {
    const holder = holders.get(label);
    if (given.has(label)) return false;
    if (!holder || holder.function?.appId === app.id) return true;
    return (
      holder.workspaceId === app.workspaceId &&
      holder.function !== null &&
      holder.function.versionId !== holder.versionId
    );
  };
  const heldBy = ({ functionId, method, labels }: Wish): string | undefined =>
    labels.find((label) => holders.get(label)?.functionId === functionId && holders.get(label)?.method === method);
  // Those that were asked for by name choose first, and then those that have one already.
  const rank = (wish: Wish): number => (wish.labels.length === 1 ? 0 : heldBy(wish) ? 1 : 2);

  const unchanged: string[] = [];
  const fresh: Prisma.EndpointCreateManyInput[] = [];
  for (const wish of wishes.toSorted((a, b) => rank(a) - rank(b))) {
    const { functionId, method, access: declaredAccess } = wish;
    const label = [heldBy(wish) ?? [], wish.labels].flat().find(isFree);
    if (!label)
      throw new WarmcellError(
        "conflict",
        `${wish.name}: another endpoint has the label ${wish.labels[0]}. Choose another \`label\`.`,
      );
    given.add(label);
    const holder = holders.get(label);
    const data = { functionId, method, versionId, declaredAccess, access: declaredAccess ?? "private" } as const;
    if (holder?.function?.appId !== app.id)
      fresh.push({ id: randomId(), workspaceId: app.workspaceId, label, ...data });
    // What was chosen on the page holds until the code says something new.
    else if (holder.declaredAccess !== declaredAccess) await tx.endpoint.update({ where: { label }, data });
    else if (heldBy(wish) === label) unchanged.push(label);
    else await tx.endpoint.update({ where: { label }, data: { functionId, method, versionId } });
  }
  await tx.endpoint.updateMany({ where: { label: { in: unchanged } }, data: { versionId } });
  await tx.endpoint.deleteMany({ where: { label: { in: fresh.map(({ label }) => label) } } });
  await tx.endpoint.createMany({ data: fresh });
}
