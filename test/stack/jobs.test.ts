import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { deployWeb, endpointOf } from "../support/endpoints";
import { sharedStack } from "../support/fixtures";
import { Program } from "../support/python";
import { webhookReceiver } from "../support/receiver";

const stack = sharedStack({ args: ["--warm-pool", "0"] });
const JOBS = "/_warmcell/jobs";
const WAIT = `${JOBS}?wait=60`;

let deploying: Promise<string> | undefined;

async function at(label: string, headers: Record<string, string> = {}) {
  deploying ??= deployWeb(stack, "jobs.py");
  await deploying;
  const endpoint = await endpointOf(stack, label);
  /** Posts if there is a body. */
  const ask = async (path: string, body?: unknown, more: Record<string, string> = {}) => {
    const sending =
      body === undefined ? {} : { method: "POST", body: typeof body === "string" ? body : JSON.stringify(body) };
    const response = await endpoint.fetch(path, { ...sending, headers: { ...headers, ...more } });
    const text = await response.text();
    return { ...JSON.parse(text), code: response.status, headers: response.headers, text };
  };
  return { ...endpoint, ask };
}

async function keyFor(label: string, quota: number | null = null) {
  const endpointId = (await at(label)).id;
  await stack.api.endpoint.setAccess.mutate({ endpointId, access: "key" });
  const { id, secret } = await stack.api.endpoint.createPass.mutate({
    endpointId,
    pass: { kind: "key", name: "A key", quota },
  });
  return { ...(await at(label, { Authorization: `Bearer ${secret}` })), keyId: id };
}

test("an endpoint describes its jobs, and refuses bad ones without starting anything", async () => {
  const [work, scale] = [await at("jobs-work"), await at("jobs-scale-times")];
  expect((await fetch(work.url + JOBS, { method: "POST" })).status).toBe(401);
  const browsing = await work.fetch("/", { headers: { Accept: "text/html" } });
  expect(browsing.headers.get("location")).toBe("/jobs-work/_warmcell/page");
  expect((await work.ask("")).message).toContain(`POST ${JOBS}`);

  const orderOf = async ({ ask }: typeof work) =>
    (await ask("/_warmcell/openapi.json")).paths["/run"].post.requestBody.content["application/json"].schema.properties;
  const { input } = await orderOf(work);
  expect(input).toMatchObject({ required: ["value"], properties: { tries: { type: "integer", default: 3 } } });
  expect(input.properties.act.anyOf[0].enum).toContain("hold");
  expect(input.properties.word).toEqual({ type: "string" });
  expect(await orderOf(scale)).toMatchObject({
    input: { properties: { x: { type: "integer" } } },
    parameters: { required: ["factor"] },
  });

  const good = { input: { value: 1 } };
  const refusals: [typeof work, string, unknown, number, string][] = [
    [work, JOBS, "{", 400, "not JSON"],
    [work, JOBS, { value: 1 }, 400, "A job is like"],
    [work, JOBS, { input: [1] }, 400, "`input` must be an object"],
    [work, JOBS, "", 400, "`input` lacks value."],
    [work, JOBS, { input: { valeu: 1 } }, 400, 'cannot have "valeu". It takes value, act'],
    [work, JOBS, { ...good, parameters: { a: 1 } }, 400, "Only a class"],
    [work, JOBS, { ...good, webhook: "nowhere" }, 400, "http or https URL"],
    [work, `${JOBS}?wait=soon`, good, 400, "from 0 to 300"],
    [work, JOBS, " ".repeat(21 * 2 ** 20), 413, "20 MiB"],
    [work, `${JOBS}/%00`, undefined, 404, "no such job"],
    [scale, JOBS, { input: { x: 1 } }, 400, "`parameters` lacks factor."],
    [scale, JOBS, { input: { x: 1 }, parameters: { factor: [1] } }, 400, "a string, a number"],
    [await at("front"), JOBS, {}, 404, "takes no jobs"],
  ];
  for (const [endpoint, path, body, code, words] of refusals)
    expect(await endpoint.ask(path, body)).toMatchObject({ code, message: expect.stringContaining(words) });
  expect(stack.sandboxIds()).toEqual([]);
});

test("JSON goes in and out unharmed, and failures are retried and explained", async () => {
  const [work, outsider] = [await at("jobs-work"), await keyFor("jobs-work")];
  const value = '[123456789012345678901234567890,1.0,"\\u0000\\ud800\\u00e9"]';
  const exact = await work.ask("/runsync", `{"input": {"value": ${value}}}`);
  expect(exact).toMatchObject({ code: 200, status: "succeeded", text: expect.stringContaining(`"output":${value}}`) });
  expect(exact.headers.get("access-control-allow-origin")).toBe("*");
  const large = "é".repeat(1_000_000);
  expect((await work.ask(WAIT, { input: { value: large } })).output === large).toBe(true);
  const flaky = await work.ask(WAIT, { input: { value: 7, act: "flaky" } });
  expect(flaky).toMatchObject({ output: 7, attempts: 2 });
  expect((await work.ask(WAIT, { input: { value: 7, act: "set" } })).error.message).toMatch(/must be JSON.*type set/);

  const failed = await outsider.ask(WAIT, { input: { value: "luck", act: "raise" } });
  expect([failed.status, failed.error]).toEqual(["failed", { kind: "raised", message: "ValueError: no luck" }]);
  expect((await work.ask(`/status/${failed.id}`)).error.traceback).toContain("raise ValueError");

  const code = `import warmcell
warmcell.report_progress(object())
print(warmcell.FunctionCall.from_id("${flaky.id}").get(), warmcell.Function.from_name("Jobs", "work").remote(1, "set"))`;
  expect(await new Program(stack, ["-c", code]).output()).toContain("7 {1}");
});

test("a job shows its progress and can be cancelled, by its own key alone, even past its quota", async () => {
  const [own, other] = [await keyFor("jobs-work", 3), await keyFor("jobs-work")];
  const [order, key] = [{ input: { value: "never", act: "hold" } }, { "Idempotency-Key": "one" }];
  const [job, twin] = await Promise.all([own.ask("/run", order, key), own.ask(JOBS, order, key)]);
  expect([job.code, twin.id, job.headers.get("location")]).toEqual([202, job.id, `${own.url}${JOBS}/${job.id}`]);
  expect([job, twin].filter(({ headers }) => headers.has("idempotent-replayed"))).toHaveLength(1);
  expect((await own.ask(JOBS, { input: { value: 2 } }, key)).code).toBe(409);
  expect((await own.ask(JOBS, order)).code).toBe(429);
  await expect
    .poll(() => own.ask(`/status/${job.id}?wait=0.1`))
    .toMatchObject({ status: "running", progress: { step: 10_000 } });

  const claim = JSON.stringify({ endpointId: own.id, callerId: own.keyId, isMember: true, jobsUrl: "" });
  expect((await other.ask(`${JOBS}/${job.id}`, undefined, { "X-Warmcell-Forwarded": claim })).code).toBe(404);
  expect((await other.ask(`/cancel/${job.id}`, "")).code).toBe(404);
  expect((await (await at("order")).ask(`${JOBS}/${job.id}`)).code).toBe(404);
  const others = await other.ask(JOBS, order, key);
  expect(others.id).not.toBe(job.id);

  const waiting = own.ask(`${JOBS}/${job.id}?wait=60`);
  expect((await own.ask(`${JOBS}/${job.id}/cancel`, "")).status).toBe("cancelled");
  expect(await waiting).toMatchObject({ status: "cancelled", attempts: 1 });
  expect((await (await at("jobs-work")).ask(`/cancel/${others.id}`, "")).status).toBe("cancelled");
});

test("a class takes parameters, and its jobs are batched", async () => {
  const scale = await keyFor("jobs-scale-times");
  const times = (x: number, factor: string) =>
    scale.ask(WAIT, `{"input": {"x": ${x}}, "parameters": {"unit": "µm", "factor": ${factor}}}`);
  const [one, two, broken] = await Promise.all([
    times(1, "9007199254740993"),
    times(0, "9007199254740993"),
    times(1, "0"),
  ]);
  expect([one.output, two.output]).toEqual(["9007199254740993 µm of 2", "0 µm of 2"]);
  expect(broken.error.kind).toBe("not-started");
  expect(broken.text).not.toContain("source");
  // As the SDK writes them.
  expect((await scale.replicas()).map(({ parameters }) => parameters)).toContain(
    '{"factor":9007199254740993,"unit":"\\u00b5m"}',
  );

  // Values that wait deep in the backlog have no replicas yet, and count all the same.
  await stack.sql(`INSERT INTO "PendingCall" (id, position, "functionId", kind, method, parameters, input)
    SELECT 'deep-' || n, -1, '${scale.functionId}', 'job', 'times', n, '' FROM generate_series(1, 100) n`);
  expect(await times(1, "5")).toMatchObject({ code: 503, message: expect.stringContaining("100 values") });
  await stack.sql(`DELETE FROM "PendingCall" WHERE id LIKE 'deep-%'`);
});

test("a job at a FastAPI function passes its checks, and cannot stand in for its dependencies", async () => {
  const [order, account] = [await at("order"), await at("account")];
  const tea = { order: { item: "tea" } };
  expect((await order.ask(WAIT, { input: tea })).output).toEqual({ item: "1 tea" });
  expect((await order.ask(WAIT, { input: { ...tea, count: 10 } })).error.message).toContain("less than or equal to 9");
  expect((await account.ask(WAIT, { input: { user: "admin" } })).error.message).toContain("takes no jobs");
});

test("webhooks are signed, kept from private addresses, and sent for every ending", async () => {
  const [work, receiver] = [await at("jobs-work"), await webhookReceiver()];
  const { functionId } = work;
  const allow = (isOn: boolean) => stack.api.job.allowPrivateWebhooks.mutate({ isOn });
  const start = (input: object, path = JOBS) => work.ask(path, { input, webhook: `${receiver.url}/hook?a=1` });
  const attempts = (jobId: string) => stack.api.job.attempts.query({ functionId, jobId });
  expect((await start({ value: 1 })).message).toContain("not a public address");

  await allow(true);
  const secret = await stack.api.job.signingSecret.query({ functionId });
  const verified = async (index: number, key = secret) => {
    await expect.poll(() => receiver.got.length).toBe(index + 1);
    return new Webhook(key).verify(receiver.got[index]?.body ?? "", receiver.got[index]?.headers ?? {});
  };
  const good = await start({ value: "é" }, WAIT);
  const data = { id: good.id, status_url: good.status_url, output: "é" };
  expect(await verified(0)).toMatchObject({ type: "job.succeeded", timestamp: good.ended_at, data });
  await start({ value: "luck", act: "raise" });
  expect(await verified(1)).toMatchObject({ type: "job.failed", data: { error: { message: "ValueError: no luck" } } });
  expect(receiver.got[1]?.body).not.toContain("traceback");
  await work.ask(`/cancel/${(await start({ value: "never", act: "hold" })).id}`, "");
  expect(await verified(2)).toMatchObject({ type: "job.cancelled" });
  await expect(verified(2, await stack.api.job.signingSecret.query(await at("order")))).rejects.toThrow("signature");

  await allow(false);
  await stack.api.job.sendAgain.mutate({ jobId: good.id });
  await expect.poll(async () => (await attempts(good.id))[0]?.problem).toContain("not a public address");
  expect(receiver.got).toHaveLength(3);
  const newSecret = await stack.api.job.rotateSigningSecret.mutate({ functionId });
  await allow(true);
  await stack.api.job.sendAgain.mutate({ jobId: good.id });
  expect(newSecret).not.toBe(secret);
  expect(await verified(3, newSecret)).toEqual(await verified(3, secret));
  const [first, again] = [0, 3].map((index) => [receiver.got[index]?.headers["webhook-id"], receiver.got[index]?.body]);
  expect(again).toEqual(first);
});

test("jobs, their keys, their progress and their deliveries outlive a crash", async () => {
  const [before, receiver] = [await at("jobs-work"), await webhookReceiver()];
  const { functionId } = before;
  await stack.api.job.allowPrivateWebhooks.mutate({ isOn: true });
  const delivery = async (id: string) =>
    (await stack.api.job.list.query({ functionId })).jobs.find((job) => job.id === id)?.delivery;
  receiver.answer = (response) => response.writeHead(503, { "Retry-After": "600" }).end();
  const ended = await before.ask(WAIT, { input: { value: 1 }, webhook: receiver.url });
  const [order, key] = [{ input: { value: "crash", act: "hold" }, webhook: receiver.url }, { "Idempotency-Key": "k" }];
  const held = await before.ask(JOBS, order, key);
  await expect.poll(() => delivery(ended.id)).toMatchObject({ failures: 1, isDelivered: false });
  await expect.poll(() => before.ask(`/status/${held.id}`)).toMatchObject({ progress: { step: 10_000 } });

  // The ten minutes pass unseen by this server, whose database ends with it.
  stack.process.kill("SIGSTOP");
  await stack.sql(`UPDATE "Delivery" SET "dueAt" = now() WHERE "jobId" = '${ended.id}'`);
  await stack.signal("SIGKILL");
  await stack.part("worker").end("SIGKILL");
  receiver.answer = (response) => response.end();
  await stack.start();
  await expect.poll(() => delivery(ended.id)).toMatchObject({ isDelivered: true, dueAt: null });
  const attempts = await stack.api.job.attempts.query({ functionId, jobId: ended.id });
  expect(attempts.map(({ status }) => status)).toEqual([200, 503]);

  const after = await at("jobs-work");
  await expect.poll(() => after.ask(JOBS, order, key)).toMatchObject({ id: held.id, progress: { step: 10_000 } });
  await after.ask(JOBS, { input: { value: "crash", act: "release" } });
  expect(await after.ask(`/status/${held.id}?wait=60`)).toMatchObject({ output: "crash", attempts: 1 });
  await expect.poll(() => delivery(held.id)).toMatchObject({ isDelivered: true });
  expect(receiver.got).toHaveLength(3);
});
