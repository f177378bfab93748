import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { AS_MEMBER, deployWeb, endpointOf, openSocket, rawRequest } from "../support/endpoints";
import { sharedStack } from "../support/fixtures";
import { folderWith, Program, warmcell } from "../support/python";
import { ROOT, TOKEN } from "../support/stack";

const stack = sharedStack({ args: ["--warm-pool", "0"] });

let deploying: Promise<string> | undefined;
const deployed = () => (deploying ??= deployWeb(stack, "kinds.py"));
const at = (label: string) => deployed().then(() => endpointOf(stack, label));
const seen = async () => (await (await at("site")).fetch("/seen")).json();
const post = (body: unknown) => ({
  method: "POST",
  body: JSON.stringify(body),
  headers: { "Content-Type": "application/json" },
});
const sha256 = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");
const python = (code: string) => new Program(stack, ["-c", code], { cwd: join(ROOT, "test/python/web") }).output();

async function signIn() {
  const headers = { Origin: stack.url };
  const response = await fetch(`${stack.url}/sign-in/token`, {
    method: "POST",
    body: JSON.stringify({ token: TOKEN }),
    headers,
  });
  return response.headers.getSetCookie()[0]?.split(";")[0] ?? "";
}

describe("access", () => {
  test("a new link is private, and a refused request starts nothing", async () => {
    const square = await at("kinds-square");
    expect(await deployed()).toContain(`square is at ${square.url} (private).`);
    for (const headers of [{}, { Authorization: "Bearer wrong" }, { Cookie: "warmcell-0.session_token=wrong" }]) {
      const refused = await fetch(`${square.url}?x=3`, { headers });
      expect([refused.status, refused.headers.get("www-authenticate")]).toEqual([401, "Bearer"]);
    }
    await expect(openSocket(square.url, {})).rejects.toThrow("401");
    const asking = {
      Origin: "https://a.example",
      "Access-Control-Request-Method": "GET",
      "Access-Control-Request-Headers": "authorization",
    };
    const preflight = await fetch(square.url, { method: "OPTIONS", headers: asking });
    expect([preflight.status, preflight.headers.get("access-control-allow-headers")]).toEqual([204, "authorization"]);
    expect((await fetch(new URL("/nothing", square.url))).status).toBe(404);
    expect(stack.sandboxIds()).toEqual([]);

    const answer = await square.fetch("?x=3");
    expect([await answer.json(), answer.headers.get("access-control-allow-origin")]).toEqual([{ square: 9 }, "*"]);
    expect((await square.fetch("?x=three")).status).toBe(422);
    expect(await (await square.fetch("/docs")).text()).toContain("/kinds-square/openapi.json");
    await expect.poll(async () => (await at("kinds-square")).counts.requests).toBe(3);
  });

  test("a member's session lets them in until they sign out, but not from another origin", async () => {
    const [site, session] = [await at("site"), await signIn()];
    const echo = (headers: object) => rawRequest(`${site.url}/echo/`, { headers: { ...headers } });
    const { headers } = JSON.parse((await echo({ Cookie: `own=1; ${session}; other=2` })).text);
    expect(headers.cookie).toBe("own=1; other=2");
    expect((await echo({ Cookie: session, Origin: "http://127.0.0.1:1" })).status).toBe(401);
    expect((await echo({ Cookie: session, "Sec-Fetch-Site": "same-site", "Sec-Fetch-Mode": "no-cors" })).status).toBe(
      401,
    );

    // On a host that the session's cookie does not reach, the app vouches for the browser.
    const hop = (url: string | null, Cookie = "") =>
      fetch(url ?? "", { redirect: "manual", headers: { Cookie, Accept: "text/html" } });
    const toApp = (await hop(`${site.url}/echo/page?a=1`)).headers.get("location");
    expect((await hop(toApp)).headers.get("location")).toBe("/sign-in");
    const back = await hop((await hop(toApp, session)).headers.get("location"));
    expect(back.headers.get("location")).toBe(`${site.url}/echo/page?a=1`);
    const ticket = back.headers.getSetCookie()[0]?.split(";")[0] ?? "";
    expect(JSON.parse((await echo({ Cookie: ticket })).text).headers.cookie).toBeUndefined();
    const square = await at("kinds-square");
    expect((await fetch(square.url, { headers: { Cookie: ticket.replace(site.id, square.id) } })).status).toBe(401);

    await fetch(`${stack.url}/sign-out`, { method: "POST", headers: { Cookie: session, Origin: stack.url } });
    for (const Cookie of [session, ticket]) expect((await echo({ Cookie })).status).toBe(401);
  });

  test("keys are hashed, limited and revoked, which ends their sockets", async () => {
    const site = await at("site");
    const endpointId = site.id;
    const key = (limits: object) =>
      stack.api.endpoint.createPass.mutate({ endpointId, pass: { kind: "key", name: "Key", ...limits } });
    const [paced, counted, free] = [
      await key({ perMinute: 2 }),
      await key({ quota: 1, quotaPeriod: "day" }),
      await key({}),
    ];
    const call = ({ secret }: { secret: string }) =>
      fetch(`${site.url}/echo/`, { headers: { Authorization: `Bearer ${secret}` } });
    expect((await call(free)).status).toBe(401);
    await stack.api.endpoint.setAccess.mutate({ endpointId, access: "key" });
    expect(JSON.stringify(await stack.sql('SELECT * FROM "EndpointPass"'))).not.toContain(free.secret);

    expect((await (await call(paced)).json()).headers.authorization).toBeUndefined();
    expect([(await call(paced)).status, (await call(counted)).status]).toEqual([200, 200]);
    for (const [pass, message, longest] of [
      [paced, "2 requests a minute", 30],
      [counted, "1 request a day", 86_400],
    ] as const) {
      const refused = await call(pass);
      expect([refused.status, (await refused.json()).message]).toEqual([429, `This key allows ${message}.`]);
      expect(Number(refused.headers.get("retry-after"))).toSatisfy((seconds) => seconds >= 1 && seconds <= longest);
    }
    await expect
      .poll(async () => (await stack.api.endpoint.passes.query({ endpointId })).map(({ used }) => used))
      .toEqual([0, 1, 2]);

    const both = await fetch(`${site.url}/echo/`, {
      headers: { "Warmcell-Key": free.secret, Authorization: "Bearer the-app's" },
    });
    expect(JSON.stringify(await both.json())).toMatch(/^(?!.*wck_).*the-app's/);
    const closed = once(await openSocket(`${site.url}/socket`, { "Warmcell-Key": free.secret }), "close");
    await stack.api.endpoint.revokePass.mutate({ endpointId, passId: free.id });
    await closed;
    expect((await call(free)).status).toBe(401);
  });

  test("a link opens until it expires, and its secret never reaches the app", async () => {
    const site = await at("site");
    const endpointId = site.id;
    await stack.api.endpoint.setAccess.mutate({ endpointId, access: "link" });
    const link = (expiresInSeconds: number | null) =>
      stack.api.endpoint.createPass.mutate({ endpointId, pass: { kind: "link", name: "Link", expiresInSeconds } });
    await expect(link(null)).rejects.toThrow("A link needs an expiry.");
    const [brief, lasting] = [await link(1), await link(3600)];
    expect((await stack.api.endpoint.passes.query({ endpointId }))[0]?.url).toBe(
      `${site.url}/?warmcell_link=${lasting.secret}`,
    );

    const url = `${site.url}/echo/?a=%20&warmcell_link=${lasting.secret}&b`;
    expect((await (await fetch(url)).json()).url).toBe(`${site.url}/echo/?a=%20&b`);
    const opened = await fetch(url, { redirect: "manual", headers: { Accept: "text/html" } });
    expect(opened.headers.get("location")).toBe(`${site.url}/echo/?a=%20&b`);
    const [cookie = ""] = opened.headers.getSetCookie();
    expect(cookie).toMatch(/Path=\/site;.*HttpOnly/);
    expect(
      await (await fetch(`${site.url}/echo/`, { headers: { Cookie: cookie.split(";")[0] ?? "" } })).text(),
    ).toMatch(/^(?!.*wcl_).*lifespan/);
    await expect.poll(async () => (await fetch(brief.url ?? "")).status).toBe(401);
  });

  test("a public app answers strangers and their preflights, and still never sees a member's token", async () => {
    const site = await at("site");
    await stack.api.endpoint.setAccess.mutate({ endpointId: site.id, access: "public" });
    const authorization = async (headers: HeadersInit) =>
      (await (await fetch(`${site.url}/echo/`, { headers })).json()).headers.authorization;
    expect([await authorization(AS_MEMBER), await authorization({ Authorization: "Bearer own" })]).toEqual([
      undefined,
      "Bearer own",
    ]);
    const headers = { Origin: "https://a.example", "Access-Control-Request-Method": "POST" };
    const preflight = await fetch(`${site.url}/echo/`, { method: "OPTIONS", headers });
    expect([preflight.status, preflight.headers.get("access-control-allow-origin")]).toEqual([200, null]);
  });
});

describe("on the way through", () => {
  test("headers, paths and redirects are right", async () => {
    const site = await at("site");
    const { host } = new URL(site.url);
    const claims = {
      "X-Forwarded-For": "10.0.0.1",
      X_Forwarded_Host: "a.example",
      Forwarded: "for=10.0.0.1",
      "X-Warmcell-Request": "0",
    };
    const ofHop = { Connection: "X-Hop, Upgrade", "X-Hop": "1", TE: "trailers", Upgrade: "h2c" };
    const sent = await rawRequest(
      `${site.url}/echo/a%2Fb?q=%26`,
      { method: "POST", headers: { ...AS_MEMBER, ...claims, ...ofHop, "X-Kept": "é" } },
      "body",
    );
    expect(JSON.parse(sent.text)).toMatchObject({ raw_path: "/site/echo/a%2Fb", client: "127.0.0.1", body: "body" });
    expect(JSON.parse(sent.text).headers).toEqual({
      ...{ host, connection: "keep-alive", "content-length": "4", "x-kept": expect.any(String) },
      ...{ "x-forwarded-for": "127.0.0.1", "x-forwarded-host": host, "x-forwarded-proto": "http" },
      ...{ "x-forwarded-prefix": "/site", "x-warmcell-request": expect.stringMatching(/../) },
    });

    const cookies = [
      "a=1; Path=/; Domain=localhost",
      "b=2",
      "warmcell-1.session_token=x",
      "=warmcell-1.session_token=x",
    ];
    const pairs = [
      ["location", "/next?a=1"],
      ["clear-site-data", '"*"'],
      ...cookies.map((cookie) => ["set-cookie", cookie]),
    ];
    const { headers } = await site.fetch("/headers", post(pairs));
    expect([headers.get("location"), headers.get("clear-site-data")]).toEqual(["/site/next?a=1", null]);
    expect(headers.getSetCookie()).toEqual(["a=1; Path=/site", "b=2"]);
    const name = Buffer.from("attachment; filename=é日.txt").toString("latin1");
    for (const query of ["", "?chunked=1", "?status=304"]) {
      const download = await site.fetch(`/download${query}`);
      expect([download.headers.get("content-disposition"), await download.text()]).toEqual([
        name,
        download.ok ? "text" : "",
      ]);
    }
    expect((await site.fetch("/folder")).headers.get("location")).toBe(`${site.url}/folder/`);
    expect((await site.fetch("?a", { headers: { Accept: "text/html" } })).headers.get("location")).toBe("/site/?a");
    const stray = await rawRequest(`http://${host}/style.css`, { headers: { Referer: `${site.url}/page` } });
    expect([stray.status, stray.headers.location]).toEqual([307, "/site/style.css"]);
  });

  test("events come one by one, a slow reader holds up the app, and a broken body is not taken for whole", async () => {
    const site = await at("site");
    const events = (await site.fetch("/events")).body?.pipeThrough(new TextDecoderStream()).getReader();
    for (const value of ["data: 0\n\n", "data: 1\n\n", undefined]) {
      expect((await events?.read())?.value).toBe(value);
      await site.fetch("/open", { method: "POST" });
    }

    const reading = request(`${site.url}/flood`, { headers: AS_MEMBER, agent: false }).end();
    await once(reading, "response");
    await sleep(500);
    expect((await seen()).sent).toBeLessThan(32);
    reading.destroy();
    await expect.poll(async () => (await seen()).events).toContain("flood ended");
    await expect(site.fetch("/broken").then((response) => response.text())).rejects.toThrow();
  });

  test("WebSockets and large uploads pass", async () => {
    const site = await at("site");
    const socket = await openSocket(`${site.url}/socket`);
    const large = randomBytes(2 << 20);
    socket.send(large);
    expect([socket.protocol, sha256((await once(socket, "message"))[0])]).toEqual(["chat", sha256(large.toReversed())]);
    socket.close();
    await expect(openSocket(`${site.url}/nothing`)).rejects.toThrow("403");

    const body = Buffer.concat(Array(32).fill(large));
    for (const init of [{ body }, { body: new Blob([large]).stream(), duplex: "half" }]) {
      const digest = await (await site.fetch("/digest", { method: "POST", ...init })).text();
      expect(digest).toBe(sha256(init.body === body ? body : large));
    }
    expect((await site.fetch("/nothing", { method: "POST", body })).status).toBe(404);
    await expect.poll(async () => (await site.stats()).running).toBe(0);
  });

  test("a caller that leaves cancels its request, also on a thread", async () => {
    const [site, spin, classic] = [await at("site"), await at("kinds-model-spin"), await at("kinds-model-classic")];
    const leaving = new AbortController();
    for (const [endpoint, path] of [
      [site, "/forever"],
      [spin, ""],
    ] as const)
      endpoint.fetch(path, { signal: leaving.signal }).catch(() => {});
    await expect.poll(async () => (await seen()).events).toContain("began");
    await expect
      .poll(async () => JSON.stringify(await stack.sql('SELECT entries FROM "LogChunk"')))
      .toContain("spinning");
    const chunked = { body: new Blob(["text"]).stream(), duplex: "half" };
    // The class has one place, so this is answered only once the thread has ended.
    const next = classic.fetch("/a/b?c=d", { method: "POST", ...chunked });
    leaving.abort();
    const about = { SCRIPT_NAME: "/kinds-model-classic", PATH_INFO: "/a/b", QUERY_STRING: "c=d" };
    expect(await (await next).json()).toEqual({ ...about, body: "text", notes: ["interrupted"] });
    await expect.poll(async () => (await seen()).events).toContain("cancelled");
  });

  test("a server of the user's own shares its class's replica", async () => {
    const own = await at("kinds-model-own");
    const answer = await own.fetch("/a");
    expect([answer.status, answer.headers.get("location")]).toEqual([302, `${own.url}/a/next`]);
    expect(await answer.text()).toMatch(/^\d+$/);
    expect(await own.replicas()).toHaveLength(1);
  });
});

describe("long work", () => {
  test("a slow request is sent to a result, which runs nothing again", async () => {
    const site = await at("site");
    await stack.api.function.updateRouting.mutate({ functionId: site.functionId, change: { redirectSeconds: 0.2 } });
    const body = randomBytes(1 << 20);
    const slow = await site.fetch("/digest?waits=1", { method: "POST", body });
    const path = (slow.headers.get("location") ?? "").replace(site.url, "");
    expect([slow.status, path]).toEqual([303, expect.stringMatching(/^\/_warmcell\/results\/\w{32}$/)]);
    expect((await site.fetch(path)).headers.get("location")).toBe(site.url + path);
    expect((await site.fetch(path, { headers: { Prefer: "respond-async" } })).status).toBe(202);
    expect((await site.fetch(path, { headers: { "X-Warmcell-No-Redirect": "1" } })).status).toBe(202);

    await stack.api.function.updateRouting.mutate({ functionId: site.functionId, change: { redirectSeconds: 150 } });
    const waiting = site.fetch(path);
    await expect.poll(seen).toMatchObject({ runs: 1 });
    await site.fetch("/open", { method: "POST" });
    for (const result of [await waiting, await site.fetch(path)])
      expect([result.status, result.headers.get("x-own"), await result.text()]).toEqual([201, "kept", sha256(body)]);
    expect((await seen()).runs).toBe(1);
    expect((await (await at("kinds-square")).fetch(path)).status).toBe(404);
  });

  test("a caller can ask not to wait, and an endpoint can say so", async () => {
    const [site, later] = [await at("site"), await at("later")];
    const body = randomBytes(1 << 20);
    const accepted = await site.fetch("/digest", {
      method: "POST",
      body,
      headers: { Prefer: "wait=1, respond-async" },
    });
    expect([accepted.status, accepted.headers.get("preference-applied")]).toEqual([202, "respond-async"]);
    expect(await (await fetch((await accepted.json()).result_url, { headers: AS_MEMBER })).text()).toBe(sha256(body));

    const { result_url } = await (await later.fetch("", post({ a: 1 }))).json();
    expect([later.access, (await fetch(result_url)).status]).toEqual(["key", 401]);
    expect(await (await fetch(result_url, { headers: AS_MEMBER })).json()).toEqual({ got: { a: 1 } });
  });
});

test("the SDK gives the links, and says what cannot be an endpoint", async () => {
  const [square, classic] = [await at("kinds-square"), await at("kinds-model-classic")];
  expect((await python("import wrong_uses")).trim().split("\n")).toEqual([square.url, classic.url, "None"]);
});

test("links, access and keys outlast a renaming and a stop, and a label has one owner", async () => {
  const before = await at("site");
  const cwd = folderWith({
    "other.py": `import warmcell\napp = warmcell.App("other")\n@app.function()\n@warmcell.fastapi_endpoint(label="site")\ndef f(): pass`,
  });
  const other = warmcell(stack, ["deploy", "other.py"], { cwd });
  expect([await other.ended, other.stderr]).toEqual([
    2,
    expect.stringContaining("f: another endpoint has the label site."),
  ]);
  const temporary = "from other import *\nwith app.run(): print(f.get_web_url())";
  expect(await new Program(stack, ["-c", temporary], { cwd }).output()).toBe(`${before.url}-dev\n`);

  const socket = await openSocket(`${before.url}/socket`);
  await stack.api.function.updateScaling.mutate({ functionId: before.functionId, change: { maxContainers: 1 } });
  await Promise.all(Array.from({ length: 9 }, () => openSocket(`${before.url}/socket`)));
  const waiting = before.fetch("", post({ name: "renamed" }));
  await expect.poll(async () => (await before.stats()).waiting).toBe(1);
  await new Program(stack, [join(ROOT, "test/python/web/kinds_next.py")]).output();
  expect(await (await waiting).json()).toBe("renamed");
  socket.send(Buffer.from("ab"));
  expect(String((await once(socket, "message"))[0])).toBe("ba");

  const closed = once(socket, "close");
  await stack.api.app.stop.mutate({ appId: (await stack.api.app.find.query({ app: "Kinds" })).id });
  await closed;
  expect((await before.fetch("/seen")).status).toBe(404);
  expect(JSON.stringify(await stack.sql('SELECT entries FROM "LogChunk"'))).toContain("the lifespan has ended");
  await deployWeb(stack, "kinds.py");
  expect(await at("site")).toMatchObject({ id: before.id, url: before.url, access: before.access });
});
