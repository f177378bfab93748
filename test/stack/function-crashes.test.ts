import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { HostProcess } from "../../workers/host/processes";
import { ownStack } from "../support/fixtures";
import { sdkScript } from "../support/python";

test("1,000 spawned calls finish when a replica, the worker, the server and then all are killed", async () => {
  const stack = await ownStack({ args: ["--warm-pool", "0"] }).start();
  const { id } = await stack.api.volume.create.mutate({ name: "gates" });
  const open = (gate: number | string) =>
    stack.fetch(`/api/volumes/${id}/files/${gate}?overwrite=true`, { method: "PUT", body: "" });
  const program = sdkScript(stack, "crashes.py");
  await program.says("spawned");
  const ended = async () => (await stack.sql(`SELECT count(*)::int FROM "Call" WHERE kind = 'spawned'`))[0].count;
  const [square] = await stack.sql(`SELECT id FROM "Function" WHERE name = 'square'`);
  const killReplica = () => {
    const dirs = stack.sandboxIds().map((sandbox) => join(stack.data, "sandboxes", sandbox));
    const dir = dirs.find((one) => readFileSync(join(one, "runtime.json"), "utf8").includes(square.id));
    return HostProcess.fromFile(join(dir, "agent.pid")).end("SIGKILL");
  };
  const kill = (...parts: ("worker" | "postgres")[]) => parts.map((part) => stack.part(part).end("SIGKILL"));
  const crashes = [
    killReplica,
    () => Promise.all(kill("worker")),
    () => stack.signal("SIGKILL").then(() => stack.start()),
    () => Promise.all([stack.signal("SIGKILL"), ...kill("worker", "postgres")]).then(() => stack.start()),
  ];
  for (const [quarter, crash] of crashes.entries()) {
    // The server may not have noticed yet that its worker is gone.
    await expect.poll(async () => (await open(quarter)).ok).toBe(true);
    await expect.poll(ended).toBeGreaterThan(quarter * 250 + 20);
    await crash();
  }
  await program.says("gathered");
  await open("last");
  await program.output();
  expect(await ended()).toBe(1000);
  expect(await (await stack.fetch(`/api/volumes/${id}/files/runs`)).text()).toBe("attempt 0\nattempt 1\n");
  expect(stack.sandboxIds()).toEqual([]);
}, 180_000);
