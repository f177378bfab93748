import { describe, expect, test } from "vitest";
import { nextAttemptAt } from "../../server/webhooks/backoff";
import { type Guard, post } from "../../server/webhooks/post";
import { addressIn, isPublic, parseTarget } from "../../server/webhooks/targets";
import { webhookReceiver } from "../support/receiver";

// Nothing is sent to the addresses in this part.
describe("which addresses are public", () => {
  test("those of the Internet are, in any form, unless they are this machine's", () => {
    const forms = ["93.184.216.34", "::ffff:93.184.216.34", "64:ff9b::5db8:d822"];
    for (const address of [...forms, "172.32.0.1", "2606:2800:220:1::1"]) expect(isPublic(address), address).toBe(true);
    for (const address of forms) expect(isPublic(address, ["fe80::1", "93.184.216.34"]), address).toBe(false);
  });

  test("no other is", () => {
    const four = `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.9.9.9 169.254.169.254 172.16.0.1 172.31.255.255
      192.0.0.8 192.0.2.1 192.168.1.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255`.split(/\s+/);
    const six = `:: ::1 fe80::1 fe80::1%eth0 fec0::1 fc00::1 fd00:ec2::254 ff02::1 100::1 2001:db8::1 ::7f00:1
      ::ffff:7f00:1 ::ffff:0:a00:1 64:ff9b:1::a00:1 2002:7f00:1::1 2001:0:4136:e378:8000:63bf:3fff:fdd2`.split(/\s+/);
    const dressed = four.flatMap((address) => [`::ffff:${address}`, `64:ff9b::${address}`]);
    expect([...four, ...six, ...dressed, "", "example.com"].filter((address) => isPublic(address))).toEqual([]);
  });

  test("odd spellings in a URL come to the same address", () => {
    for (const host of ["2130706433", "0x7f.1", "0177.0.0.1", "127.1", "127.0.0.1."])
      expect(addressIn(parseTarget(`http://${host}/`) as URL)).toBe("127.0.0.1");
    expect(addressIn(new URL("http://[::ffff:127.0.0.1]/"))).toBe("::ffff:7f00:1");
    for (const url of ["file:///a", "ftp://a.test", "http://a:b@a.test", "a.test", `http://a.test/${"a".repeat(2000)}`])
      expect(parseTarget(url)).toBeNull();
  });
});

describe("an attempt", () => {
  const message = { headers: { "webhook-id": "one" }, body: Buffer.from("{}") };
  /** 127.0.0.1 stands for the Internet, and 127.0.0.2 for what is private. Each look-up takes the next answer. */
  const guardWith = (...answers: string[][]): Guard => ({
    resolve: async () => (answers.shift() ?? []).map((address) => ({ address, family: 4 })),
    allows: (address) => address === "127.0.0.1",
  });
  const send = (url: string, guard: Guard, signal = new AbortController().signal) =>
    post(new URL(url), message, guard, signal);
  const refused = { status: null, problem: expect.stringContaining("is not a public address") };

  test("connects to the address that was checked, and checks again each time", async () => {
    const [outside, inside] = [await webhookReceiver(), await webhookReceiver("127.0.0.2")];
    const changing = guardWith(["127.0.0.1"], ["127.0.0.2"], ["127.0.0.1", "127.0.0.2"]);
    const url = `http://hook.test:${outside.port}/a`;
    expect(await send(url, changing)).toEqual({ status: 200, problem: null });
    expect([await send(url, changing), await send(url, changing)]).toEqual([refused, refused]);
    expect(await send(`http://hook.test:${inside.port}`, guardWith(["127.0.0.2"]))).toEqual(refused);
    expect(await send(inside.url, guardWith())).toEqual(refused);
    const real = { ...guardWith(["127.0.0.1"]), allows: isPublic };
    expect([await send(url, real), await send(outside.url, real)]).toEqual([refused, refused]);
    expect(outside.got).toMatchObject([{ body: "{}", headers: { host: `hook.test:${outside.port}` } }]);
    expect(inside.got).toEqual([]);
  });

  test("follows a few redirects that keep the body, and checks each", async () => {
    const [outside, inside] = [await webhookReceiver(), await webhookReceiver("127.0.0.2")];
    const redirects: Record<string, [number, string]> = {
      "/moved": [308, "/here"],
      "/number": [307, inside.url],
      "/name": [307, `http://hook.test:${inside.port}/`],
      "/round": [307, "/round"],
      "/found": [302, "/here"],
      "/ftp": [307, `ftp://127.0.0.1:${outside.port}`],
    };
    outside.answer = (response, path) => {
      const [status, Location] = redirects[path] ?? [204, ""];
      response.writeHead(status, { Location }).end();
    };
    const at = (path: string) =>
      send(`http://hook.test:${outside.port}${path}`, guardWith(["127.0.0.1"], ["127.0.0.2"]));
    expect(await send(`${outside.url}/moved`, guardWith())).toEqual({ status: 204, problem: null });
    expect(outside.got[1]).toMatchObject({ path: "/here", body: "{}", headers: message.headers });
    for (const path of ["/number", "/name", "/moved"]) expect(await at(path)).toEqual(refused);
    expect(inside.got).toEqual([]);
    expect((await send(`${outside.url}/round`, guardWith())).problem).toContain("more than 3 times");
    expect((await at("/found")).problem).toBe("It answered 302.");
    expect((await at("/ftp")).problem).toContain("malformed");
  });

  test("waits neither for a body nor for ever", async () => {
    const [receiver, over] = [await webhookReceiver(), new AbortController()];
    receiver.answer = (response, path) => (path === "/endless" ? response.write("…") : over.abort());
    expect(await send(`${receiver.url}/endless`, guardWith())).toEqual({ status: 200, problem: null });
    expect((await send(receiver.url, guardWith(), over.signal)).problem).toContain("did not answer");
    const deaf = { ...guardWith(), resolve: () => new Promise<never>(() => {}) };
    expect((await send("http://hook.test", deaf, AbortSignal.timeout(1))).problem).toContain("did not answer");
  });
});

test("retries back off for days, heed Retry-After, and stop at 410", () => {
  const failed = { status: 503, problem: "It answered 503." };
  const waits = Array.from({ length: 11 }, (_, failures) => nextAttemptAt(failed, failures, 0, 0));
  expect([waits[0], waits[2], waits[9], waits[10]]).toEqual([5_000, 300_000, 86_400_000, null]);
  expect(nextAttemptAt(failed, 0, 0, 1)).toBe(5_500);
  const asked = ["60", new Date(90_000).toUTCString(), "1", "soon", "9".repeat(400)];
  expect(asked.map((retryAfter) => nextAttemptAt({ ...failed, retryAfter }, 0, 0, 0))).toEqual([
    60_000, 90_000, 5_000, 5_000, 21_600_000,
  ]);
  expect(nextAttemptAt({ ...failed, status: 410 }, 0, 0, 0)).toBeNull();
  expect(nextAttemptAt({ status: 200, problem: null }, 0, 0, 0)).toBeNull();
});
