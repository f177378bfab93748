import { request } from "node:http";
import { expect, test } from "vitest";
import { WebSocket } from "ws";
import { hashToken } from "../../server/auth/tokens";
import { sharedStack } from "../support/fixtures";
import { Tab } from "../support/notebook";
import { TOKEN } from "../support/stack";

const stack = sharedStack({ args: ["--warm-pool", "0"] });

const visit = (path, init = {}) =>
  fetch(path.startsWith("http") ? path : stack.url + path, { redirect: "manual", ...init });
const cookieOf = (response) => response.headers.getSetCookie()[0].split(";")[0];
const signIn = async () =>
  cookieOf(await visit("/sign-in/token", { method: "POST", body: JSON.stringify({ token: TOKEN }) }));

const socketStatus = (path, headers) =>
  new Promise((resolve) => {
    const socket = new WebSocket(stack.url.replace("http", "ws") + path, { headers });
    socket.on("error", () => {});
    socket.on("open", () => resolve(101) ?? socket.close());
    socket.on("unexpected-response", (_, response) => resolve(response.statusCode));
  });

test("only health checks and the sign-in page are open", async () => {
  const statuses = async (...paths) => Promise.all(paths.map(async (path) => (await visit(path)).status));
  expect(await statuses("/healthz", "/readyz", "/sign-in")).toEqual([200, 200, 200]);
  expect(await statuses("/metrics", "/api/trpc/project.list", "/api/projects/x/files/y")).toEqual([401, 401, 401]);
  expect((await visit("/p/anything")).headers.get("location")).toBe("/sign-in");
  expect(await socketStatus("/api/trpc", {})).toBe(401);
  expect((await visit("/metrics", { headers: { Authorization: "Bearer wrong" } })).status).toBe(401);
  expect(await (await stack.fetch("/metrics")).text()).toContain("warmcell_worker_connected 1");
});

test("the printed link signs in once, another can be asked for, and signing out ends the session", async () => {
  const link = stack.signInLink;
  await visit(link, { method: "HEAD" });
  const response = await visit(link);
  expect(response.headers.get("location")).toBe("/?arrived");
  expect(response.headers.getSetCookie()[0]).toMatch(/HttpOnly; SameSite=Lax/);
  const headers = { Cookie: cookieOf(response), Origin: stack.url };
  expect((await visit("/", { headers })).status).toBe(200);
  expect((await visit(link)).headers.get("location")).toBe("/sign-in?link=used");

  await visit("/sign-in/print-link", { method: "POST" });
  await expect.poll(() => stack.signInLink).not.toBe(link);
  await visit("/sign-out", { method: "POST", headers });
  expect((await visit("/api/trpc/project.list", { headers })).status).toBe(401);
});

test("a cookie counts only with the app's own origin, port included", async () => {
  const Cookie = await signIn();
  const create = async (origin) =>
    (
      await visit("/api/trpc/project.create", {
        method: "POST",
        headers: { Cookie, "Content-Type": "application/json", ...origin },
        body: '{"name":"x"}',
      })
    ).status;
  expect(await create({ Origin: stack.url })).toBe(200);
  expect(await socketStatus("/api/trpc", { Cookie, Origin: stack.url })).toBe(101);
  for (const Origin of ["http://127.0.0.1:1", "https://example.org", "null"]) {
    expect([await create({ Origin }), await socketStatus("/api/trpc", { Cookie, Origin })]).toEqual([403, 403]);
  }
  const asImage = { Cookie, "Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "image" };
  expect((await visit("/api/trpc/project.list", { headers: asImage })).status).toBe(401);
  expect([await create({}), await socketStatus("/api/trpc", { Cookie })]).toEqual([401, 401]);
});

test("another host name is refused", async () => {
  const status = (Host) =>
    new Promise((resolve) =>
      request(`${stack.url}/sign-in`, { headers: { Host } }, (response) => resolve(response.resume().statusCode)).end(),
    );
  expect([await status("localhost:8000"), await status("rebound.example.org")]).toEqual([200, 403]);
});

test("a viewer may look but not act, and another workspace's member sees nothing", async () => {
  const tab = await Tab.inNewProject(stack);
  const { projectId, notebookId } = tab;
  const { id: terminalId } = await stack.api.terminal.create.mutate({ projectId });
  await stack.sql(`INSERT INTO "Workspace" (id, name) VALUES ('other', 'Other');
    INSERT INTO "User" (id, name, email, "updatedAt") VALUES ('viewer', '', 'v@test.invalid', now()), ('outsider', '', 'o@test.invalid', now());
    INSERT INTO "Member" ("workspaceId", "userId", role) VALUES ('other', 'outsider', 'owner'), ((SELECT "workspaceId" FROM "Project" LIMIT 1), 'viewer', 'viewer');
    INSERT INTO "ApiToken" (id, "userId", hash) VALUES ('v', 'viewer', '${hashToken("viewer")}'), ('o', 'outsider', '${hashToken("outsider")}')`);

  const attempts = async (token) => {
    const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
    const post = async (name, input) =>
      (await visit(`/api/trpc/${name}`, { method: "POST", headers, body: JSON.stringify(input) })).status;
    return [
      (await visit(`/api/projects/${projectId}/files/test.ipynb`, { headers })).status,
      await post("notebook.run", { notebookId, cellIds: [] }),
      await post("runtime.stop", { projectId }),
      await socketStatus(`/api/projects/${projectId}/terminals/${terminalId}`, headers),
      (await visit(`/jupyter/projects/${projectId}/api/kernels`, { method: "POST", headers })).status,
    ];
  };
  expect(await attempts("viewer")).toEqual([200, 403, 403, 403, 403]);
  expect(await attempts("outsider")).toEqual([404, 404, 404, 404, 404]);
});
