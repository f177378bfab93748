import { WarmcellError } from "../../protocol/errors";
import type { appSandboxMethods } from "../../protocol/link/app-sandboxes";
import { done, type Handlers } from "../../protocol/link/calls";
import type { Tenancy } from "../../protocol/sandbox/spec";
import type { Images } from "../images/images";
import type { Runtimes } from "../sandboxes/runtimes";
import { Remains } from "./remains";
import { Tenant } from "./tenant";

/** The sandboxes that programs have made on this worker. */
export class Tenants {
  private readonly live = new Map<string, Tenant>();
  private readonly remains: Remains;

  constructor(dir: string) {
    this.remains = new Remains(dir);
  }

  /** For a sandbox that an earlier worker has left. */
  adopt(id: string): Tenant {
    const tenant = this.add(id, this.remains.tenancy(id));
    tenant.isAdopted = true;
    return tenant;
  }

  removeOld(): Promise<void> {
    return this.remains.removeOld((id) => this.live.has(id));
  }

  handlers(runtimes: Runtimes, images: Images): Handlers<typeof appSandboxMethods> {
    const { live, remains } = this;
    return {
      startSandbox: async ({ sandboxId, appId, launch, tenancy }) => {
        if (live.has(sandboxId) || remains.ending(sandboxId)) return done();
        try {
          return done(runtimes.startForApp(sandboxId, { appId, replica: null }, launch, this.add(sandboxId, tenancy)));
        } catch (error) {
          live.delete(sandboxId);
          throw error;
        }
      },
      sandboxEnding: async ({ sandboxId }) => ({ result: live.has(sandboxId) ? null : remains.ending(sandboxId) }),
      async readEntryOutput({ sandboxId, stream, offset: wanted, waitMs }) {
        const tenant = live.get(sandboxId);
        const file = tenant?.outputs[stream] ?? remains.output(sandboxId, stream);
        if (wanted >= file.end) await tenant?.awaitNews(waitMs);
        const { offset, bytes } = await file.read(wanted);
        return { result: { offset, ended: offset >= file.end && !live.has(sandboxId) }, payload: bytes };
      },
      readEntryLog: async ({ sandboxId }) => ({ result: (await live.get(sandboxId)?.log()) ?? remains.log(sandboxId) }),
      async checkSandbox({ sandboxId }) {
        const tenant = live.get(sandboxId);
        return { result: { problem: tenant ? await tenant.problem() : "It has stopped." } };
      },
      probeProblem: async ({ sandboxId }) => ({ result: live.get(sandboxId)?.probeProblem ?? null }),
      async setIdleTimeout({ sandboxId, seconds }) {
        const runtime = live.has(sandboxId) ? runtimes.bySandbox(sandboxId) : null;
        return done(runtime?.keep({ ...runtime.record.settings, idleTimeoutSeconds: seconds }));
      },
      async snapshotSandbox({ sandboxId, id, workspaceId }) {
        if (!live.has(sandboxId)) throw new WarmcellError("conflict", "Only a sandbox that is running can be saved.");
        return { result: await images.snapshot(id, workspaceId, runtimes.bySandbox(sandboxId)) };
      },
    };
  }

  private add(id: string, tenancy: Tenancy): Tenant {
    const tenant = new Tenant(id, tenancy, this.remains, () => this.live.delete(id));
    this.live.set(id, tenant);
    return tenant;
  }
}
