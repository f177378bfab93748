// Makes the parts that serve apps and their functions, and ties them together.
import { Apps } from "../apps/apps";
import type { Database } from "../db/client";
import type { Services } from "../services";
import { Catalog } from "./catalog";
import { DirectCalls } from "./direct-calls";
import { Dispatcher } from "./dispatcher";
import { History } from "./history";
import { Logs } from "./logs";
import { ScalingEvents } from "./scaling-events";
import { Schedules } from "./schedules";
import { Spawned } from "./spawned";

export interface FunctionServices {
  apps: Apps;
  catalog: Catalog;
  dispatcher: Dispatcher;
  directCalls: DirectCalls;
  spawned: Spawned;
  schedules: Schedules;
  history: History;
  logs: Logs;
  scalingEvents: ScalingEvents;
}

export const functionServices = (db: Database, services: () => Services): FunctionServices => ({
  apps: new Apps(services),
  catalog: new Catalog(db),
  dispatcher: new Dispatcher(services),
  directCalls: new DirectCalls(services),
  spawned: new Spawned(services),
  schedules: new Schedules(services),
  history: new History(db),
  logs: new Logs(services),
  scalingEvents: new ScalingEvents(db),
});

async function blobsInUse({ db, dispatcher }: Services, workspaceId: string): Promise<string[]> {
  const ofCalls = {
    where: { blob: { not: null }, function: { app: { workspaceId } } },
    select: { blob: true },
  } as const;
  const direct = dispatcher.calls().flatMap((call) => [call, ...(call.outputBlobs ?? [])]);
  const calls = [...direct, ...(await db.pendingCall.findMany(ofCalls)), ...(await db.call.findMany(ofCalls))];
  const app = { workspaceId, OR: [{ stoppedAt: null }, { deployedName: { not: null } }] };
  const versions = await db.appVersion.findMany({ where: { app }, select: { blobs: true } });
  return [...calls.flatMap(({ blob }) => blob ?? []), ...versions.flatMap(({ blobs }) => blobs)];
}

/** Before a worker can connect. */
export async function startFunctions(services: Services): Promise<void> {
  const { apps, catalog, dispatcher, directCalls, spawned, clients, blobs } = services;
  await Promise.all([apps.start(), catalog.reload()]);
  dispatcher.start();
  await spawned.start();
  await services.schedules.start();
  blobs.keepFor((workspaceId) => blobsInUse(services, workspaceId));
  apps.keepAliveFor((appId) =>
    catalog.all().some(({ id, app }) => app.id === appId && spawned.count(id) + dispatcher.calls(id).length > 0),
  );
  clients.whenOneEnds(() => {
    directCalls.sweep();
    return apps.sweep();
  });
}

/** Called every minute. While the worker is away, it may hold outputs whose values nothing here knows of. */
export async function tidyFunctions({ dispatcher, blobs, pool }: Services): Promise<void> {
  await dispatcher.sets.tidy();
  if (pool.isConnected) await blobs.collect();
}

export async function forgetOldCalls({ apps, history, jobs, scalingEvents }: Services): Promise<void> {
  await history.removeOld();
  await jobs.removeOld();
  await scalingEvents.removeOld();
  await apps.removeOld();
}

export async function closeFunctions({ schedules, spawned, history, logs, scalingEvents }: Services): Promise<void> {
  await schedules.close();
  await Promise.all([spawned.close(), history.flush(), logs.flush(), scalingEvents.flush()]);
}
