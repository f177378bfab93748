import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { hashToken } from "../../server/auth/tokens";
import { AS_MEMBER, openSocket } from "../support/endpoints";
import { ownStack, sharedStack } from "../support/fixtures";
import { Tab } from "../support/notebook";
import { sdkScript } from "../support/python";
import { ROOT, type Stack } from "../support/stack";

const stack = sharedStack({ args: ["--warm-pool", "0"] });

const SITE = readFileSync(join(ROOT, "test/python/web/little_site.py"), "utf8");
const ask = (url: string, headers: Record<string, string> = AS_MEMBER) => fetch(`${url}/`, { headers });
const statusOf = async (url: string, headers?: Record<string, string>) => (await ask(url, headers)).status;
const pageAt = async (url: string) => (await ask(url, { ...AS_MEMBER, Accept: "text/html" })).text();

async function notebookWithSite(on: Stack) {
  const tab = await Tab.inNewProject(on);
  const port = Number(await tab.run(`${SITE}\nimport warmcell\nport = serve()\nprint(port)`));
  return { tab, port, owner: { projectId: tab.projectId } };
}

test("a cell's tunnel is private, closed to viewers, and ends with its block or its runtime", async () => {
  const { tab, port, owner } = await notebookWithSite(stack);
  expect(await stack.api.tunnel.listeners.query({ owner })).toEqual([{ port, program: "A notebook" }]);
  const enter = async (options = "") =>
    (await tab.run(`block = warmcell.forward(port${options})\nprint(block.__enter__().url)`)).trim();
  const leave = () => tab.run("block.__exit__(None, None, None)");

  const url = await enter();
  const echo = await fetch(`${url}/echo`, { method: "POST", headers: AS_MEMBER, body: Buffer.alloc(3_000_000) });
  expect(await echo.json()).toEqual({ size: 3_000_000, authorization: null });
  expect((await fetch(`${url}/_warmcell/page`, { headers: AS_MEMBER })).status).toBe(404);
  await stack.sql(`
    INSERT INTO "User" (id, name, email, "updatedAt") VALUES ('viewer', '', 'v@test.invalid', now());
    INSERT INTO "Member" ("workspaceId", "userId", role) SELECT id, 'viewer', 'viewer' FROM "Workspace";
    INSERT INTO "ApiToken" (id, "userId", hash) VALUES ('v', 'viewer', '${hashToken("viewer")}')`);
  const endpointId = (await stack.api.tunnel.list.query({ owner }))[0].id;
  await stack.api.endpoint.setAccess.mutate({ endpointId, access: "key" });
  const { secret } = await stack.api.endpoint.createPass.mutate({ endpointId, pass: { kind: "key", name: "k" } });
  const as = (token: string) => ({ Authorization: `Bearer ${token}` });
  expect(await Promise.all([{}, as("viewer"), as(secret)].map((who) => statusOf(url, who)))).toEqual([401, 401, 200]);
  const opening = { method: "POST", body: JSON.stringify({ owner, port }) };
  const headers = { ...as("viewer"), "Content-Type": "application/json" };
  expect((await stack.fetch("/api/trpc/tunnel.open", { ...opening, headers })).status).toBe(403);
  await stack.sql(`DELETE FROM "Member" WHERE "userId" = 'viewer'`);

  const cut = once(await openSocket(`${url}/socket`), "close");
  await leave();
  await cut;
  expect(await statusOf(url)).toBe(404);

  // The panel's hold outlasts a block, but not the access that the block has asked for.
  expect(await stack.api.tunnel.open.mutate({ owner, port })).toEqual({ url });
  expect(await statusOf(url, as(secret))).toBe(401);
  await enter(", access='public'");
  expect(await statusOf(url, {})).toBe(200);
  await leave();
  expect([await statusOf(url, {}), await statusOf(url)]).toEqual([401, 200]);
  await stack.api.tunnel.stop.mutate({ owner, port });
  expect(await statusOf(url)).toBe(404);

  const killed = `import os, warmcell; b = warmcell.forward(${port}, access='public'); b.__enter__(); os._exit(0)`;
  await tab.run(`import subprocess; subprocess.run(["python", "-c", "${killed}"])`);
  expect(await statusOf(url, {})).toBe(200);
  await enter();
  expect(await statusOf(url, {})).toBe(401);
  await leave();

  for (const [options, message] of [
    ["port, unencrypted=True", "neither raw TCP nor HTTP/2"],
    ["70000", "from 1 to 65535"],
    ["port, access='all'", '"private", "key", "link" or "public"'],
  ])
    expect(await tab.run(`with warmcell.forward(${options}): pass`)).toContain(message);

  await enter();
  await stack.api.runtime.stop.mutate(owner);
  await expect.poll(() => statusOf(url)).toBe(404);
});

test("messages keep a runtime awake, an open socket does not, and a request does not wake it", async () => {
  const { tab, port, owner } = await notebookWithSite(stack);
  const { url } = await stack.api.tunnel.open.mutate({ owner, port });
  const socket = await openSocket(`${url}/socket`);
  const idleAt = async () => (await stack.sandbox(owner.projectId))?.idleAt ?? 0;
  await expect.poll(idleAt).toBeGreaterThan(0);
  for (const use of [() => ask(url), () => socket.send("hello")]) {
    const before = await idleAt();
    await use();
    await expect.poll(idleAt).toBeGreaterThan(before);
  }

  const cut = once(socket, "close");
  await stack.api.runtime.configure.mutate({ ...owner, settings: { idleTimeoutSeconds: 1 } });
  await cut;
  expect(await pageAt(url)).toContain("a link does not wake it");
  await expect.poll(() => stack.sandbox(owner.projectId)).toMatchObject({ state: "stopped", stop: { reason: "idle" } });

  await stack.api.runtime.configure.mutate({ ...owner, settings: {} });
  await tab.run("1");
  expect(await pageAt(url)).toContain(`Nothing is listening on port ${port}. Start a server there`);
  await tab.run(`${SITE}\nserve(${port})`);
  expect(await (await ask(url)).json()).toBe("hello");
  await stack.api.project.remove.mutate(owner);
  expect(await statusOf(url)).toBe(404);
});

test("sandboxes and functions have tunnels, which end with them or with their program", async () => {
  await sdkScript(stack, "tunnels.py").output();
});

test("without containers a tunnel reaches only the runtime's own ports, and it outlasts the server", async () => {
  const plain = await ownStack({ args: ["--warm-pool", "0", "--driver", "process"] }).start();
  let connections = 0;
  const other = createServer((_request, response) => response.end()).on("connection", () => connections++);
  await once(other.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void other.close());
  const foreign = (other.address() as AddressInfo).port;

  const { tab, port, owner } = await notebookWithSite(plain);
  await tab.run(`beside = socket.create_server(("127.0.0.2", ${foreign}))`);
  expect(await plain.api.tunnel.listeners.query({ owner })).toEqual([{ port, program: "A notebook" }]);
  const refused = await plain.api.tunnel.open.mutate({ owner, port: foreign });
  expect(await pageAt(refused.url)).toContain("belongs to another program of this machine");
  expect(connections).toBe(0);

  const url = (await tab.run("block = warmcell.forward(port)\nprint(block.__enter__().url)")).trim();
  await plain.signal("SIGKILL");
  expect(await statusOf(url)).toBe(200);
  await plain.start();
  expect(await statusOf(url)).toBe(200);
  await tab.run("block.__exit__(None, None, None)");
  expect(await statusOf(url)).toBe(404);
});
