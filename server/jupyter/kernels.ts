import { randomUUID } from "node:crypto";
import { WarmcellError } from "../../protocol/errors";
import type { ChannelOptions } from "../../protocol/link/channel";
import { DEFAULT_KERNEL } from "../kernels/message";
import type { Runtimes } from "../runtimes/runtimes";
import type { Sandbox } from "../runtimes/sandbox";
import { JUPYTER_CHANNEL, JupyterKernel, type KernelSpec } from "./kernel";

/** The kernels that were started through Jupyter's API. They run in their project's runtime. */
export class JupyterKernels {
  private readonly kernels = new Map<string, { projectId: string; kernel: JupyterKernel }>();

  constructor(private readonly runtimes: Runtimes) {
    runtimes.whenAdopting((sandbox, projectId) => this.adopt(sandbox, projectId));
  }

  list(projectId: string): JupyterKernel[] {
    return [...this.kernels.values()].filter((entry) => entry.projectId === projectId).map(({ kernel }) => kernel);
  }

  get(projectId: string, id: string): JupyterKernel {
    const entry = this.kernels.get(id);
    if (entry?.projectId !== projectId) throw new WarmcellError("not-found", `Kernel does not exist: ${id}`);
    return entry.kernel;
  }

  async start(projectId: string, name: string, folder: string): Promise<JupyterKernel> {
    const sandbox = await this.runtimes.ensure(projectId);
    if (name !== DEFAULT_KERNEL) {
      const installed = (await this.runtimes.kernelspecs(projectId)).map((spec) => spec.name);
      if (!installed.includes(name.toLowerCase())) {
        throw new WarmcellError("not-found", `No kernel is named ${name}. Installed: ${installed.join(", ")}.`);
      }
    }
    const kernel = this.add(randomUUID(), projectId, sandbox, { kind: "kernel", name, folder });
    await kernel.started();
    return kernel;
  }

  private async adopt(sandbox: Sandbox, projectId: string): Promise<void> {
    for (const { channel, spec, replayAfter } of (await sandbox.call("channels", null)).result) {
      const id = JUPYTER_CHANNEL.exec(channel)?.[1];
      if (id && spec.kind === "kernel" && !this.kernels.has(id))
        this.add(id, projectId, sandbox, spec, { id: channel, after: replayAfter });
    }
  }

  private add(
    id: string,
    projectId: string,
    sandbox: Sandbox,
    spec: KernelSpec,
    running?: ChannelOptions,
  ): JupyterKernel {
    const kernel = new JupyterKernel(id, sandbox, spec, () => this.kernels.delete(id), running);
    this.kernels.set(id, { projectId, kernel });
    return kernel;
  }
}
