import { done, type Handlers } from "../../protocol/link/calls";
import type { runtimeMethods } from "../../protocol/link/worker";
import type { Kept } from "./kept";
import type { Runtimes } from "./runtimes";

export function runtimeHandlers(
  runtimes: Runtimes,
  kept: Kept,
  removeFiles: (projectId: string) => Promise<unknown>,
): Handlers<typeof runtimeMethods> {
  const reset = async (projectId: string): Promise<void> => {
    // Another may be started while one stops.
    while (runtimes.records().some(({ status }) => status.projectId === projectId))
      await runtimes.stopProject(projectId, { reason: "user" }, true);
    await kept.forgetProject(projectId);
  };
  return {
    startRuntime: async ({ projectId, launch }) => ({
      result: { sandboxId: runtimes.start(projectId, launch).status.id },
    }),
    checkLaunch: async ({ launch }) => done(runtimes.check(launch)),
    stopRuntime: ({ projectId, stop }) => done(runtimes.stopProject(projectId, stop)),
    stopSandbox: ({ sandboxId, stop }) => done(runtimes.stopSandbox(sandboxId, stop)),
    holdSandbox: async ({ sandboxId, ms }) => done(runtimes.bySandbox(sandboxId).hold(ms)),
    keepRuntime: ({ projectId, settings }) => done(runtimes.current(projectId)?.keep(settings)),
    resetRuntime: ({ projectId }) => done(reset(projectId)),
    async forgetVariables({ projectId, key }) {
      // They may still be on their way to the disk.
      await runtimes.leaving(projectId);
      return done(kept.forgetVariables(projectId, key));
    },
    agent: ({ sandboxId, method, params }, payload) => runtimes.bySandbox(sandboxId).callAgent(method, params, payload),
    async removeProject({ projectId }) {
      await reset(projectId);
      runtimes.forgetProject(projectId);
      return done(removeFiles(projectId));
    },
  };
}
