import { expect, onTestFinished, test, vi } from "vitest";
import { ProjectUse } from "../../server/projects/project-use";
import { removeAbandonedScratchProjects } from "../../server/projects/projects";

test("a scratch project goes after 15 minutes without a request, counted from the server's start", async () => {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const left = new Set(["abandoned", "polled", "uploading"]);
  const projectUse = new ProjectUse();
  const services = {
    projectUse,
    db: {
      endpoint: { count: async () => 0 },
      project: {
        findMany: async () => [...left].map((id) => ({ id })),
        deleteMany: async ({ where }) => left.delete(where.id),
      },
    },
    pool: { call: vi.fn() },
    notebooks: { closeProject: vi.fn() },
    runtimes: { current: () => ({ state: "running" }), forgetProject: vi.fn() },
  };
  const leftAfter = async (minutes) => {
    vi.advanceTimersByTime(minutes * 60_000);
    await removeAbandonedScratchProjects(services as never);
    return [...left];
  };

  let finishUpload = () => {};
  const upload = projectUse.during("uploading", () => new Promise<void>((resolve) => (finishUpload = resolve)));
  expect(await leftAfter(14)).toEqual(["abandoned", "polled", "uploading"]);
  await projectUse.during("polled", async () => {});
  expect(await leftAfter(2)).toEqual(["polled", "uploading"]);
  expect(await leftAfter(14)).toEqual(["uploading"]);
  finishUpload();
  await upload;
  expect(await leftAfter(14)).toEqual(["uploading"]);
  expect(await leftAfter(2)).toEqual([]);
});
