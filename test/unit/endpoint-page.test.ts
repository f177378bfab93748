import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { afterAll, describe, expect, test } from "vitest";
import { attemptOf, type Call, plainAttemptOf } from "../../app/_share/call";
import { draftOf } from "../../app/_share/draft";
import { eventsIn, fileNameOf, linesIn, lookOf } from "../../app/_share/looks";
import { operationsOf } from "../../app/_share/operations";
import { snippets } from "../../app/_share/snippets";

const BASE = "http://gateway/label";

function operationOf(operation: object, schemas = {}, path = "/") {
  const [only] = operationsOf({ paths: { [path]: { post: operation } }, components: { schemas } });
  return only;
}
const body = (type: string, schema: object) => ({ requestBody: { required: true, content: { [type]: { schema } } } });
const untouched = (operation) => operation.inputs.map(({ shape, isRequired }) => draftOf(shape, isRequired));

describe("a form", () => {
  test("starts with the defaults, leaves out what is optional, and ends at a schema that contains itself", () => {
    const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` });
    const properties = {
      size: { allOf: [ref("Size")], default: 2 },
      tags: { type: "array", items: { type: "string" }, default: ["a"] },
      next: { anyOf: [ref("Node"), { type: "null" }] },
      parent: { anyOf: [ref("Node"), { type: "null" }] },
      children: { type: "array", items: ref("Node") },
      name: { type: ["string", "null"] },
      loop: ref("Loop"),
    };
    const schemas = { Size: { enum: [1, 2] }, Loop: ref("Loop"), Node: { properties, required: ["parent"] } };
    const operation = operationOf(body("application/json", ref("Node")), schemas);
    const { call, problems } = attemptOf(BASE, operation, untouched(operation));
    expect([call.body, problems]).toEqual([{ kind: "json", value: { size: 2, tags: ["a"], parent: null } }, []]);
  });

  test.each([{ format: "binary" }, { contentMediaType: "application/octet-stream" }])("takes a file for %o", (file) => {
    const schema = { properties: { one: { type: "string", ...file } } };
    const kindIn = (type: string) => operationOf(body(type, schema)).inputs[0].shape.members()[0].shape.kind;
    expect([kindIn("multipart/form-data"), kindIn("application/json")]).toEqual(["file", "text"]);
  });

  test("takes JSON or plain text for a value of no type", () => {
    const operation = operationOf(body("application/json", {}));
    const sent = (text: string) => attemptOf(BASE, operation, [{ text }]).call.body?.value;
    expect(["Ada", "3", "[1]", "[1"].map(sent)).toEqual(["Ada", 3, [1], undefined]);
  });

  test("repeats a list in a query and in a form", () => {
    const list = { type: "array", items: { type: "string" }, default: ["a b", "&"] };
    const parameters = [{ name: "q", in: "query", schema: list }];
    const operation = operationOf({
      parameters,
      ...body("application/x-www-form-urlencoded", { properties: { f: list } }),
    });
    const { call } = attemptOf(BASE, operation, untouched(operation));
    expect([call.url, call.body]).toEqual([`${BASE}/?q=a+b&q=%26`, { kind: "raw", content: "f=a+b&f=%26" }]);
  });

  test.each([
    ["path", "string", "..", "Dots alone"],
    ["header", "string", "é", "ASCII"],
    ["query", "integer", "1.5", "whole number"],
    ["query", "number", "Infinity", "Enter a number"],
  ])("refuses in a %s the %s %s", (place, type, text, message) => {
    const operation = operationOf({ parameters: [{ name: "x", in: place, schema: { type } }] }, {}, "/{x}");
    expect(attemptOf(BASE, operation, [{ text }]).problems).toEqual([
      { spot: [place, "x"], message: expect.stringContaining(message) },
    ]);
  });

  test("without a description stays below its endpoint", () => {
    const { problems } = plainAttemptOf(BASE, { method: "GET", path: "../other", headers: "no colon", body: "" });
    expect(problems.map(({ spot }) => spot)).toEqual([["path"], ["headers"]]);
  });

  test("is not made of what is no description", () => {
    for (const odd of [undefined, null, "text", [], { paths: [1] }, { paths: { "/": null, "@host": { get: {} } } }])
      expect(operationsOf(odd)).toEqual([]);
  });
});

describe("a response", () => {
  test("is shown by its type, and markup as text", () => {
    const looks = {
      ...{ "text/html; charset=utf-8": "text", "image/svg+xml": "text", "IMAGE/PNG": "image", "audio/wav": "audio" },
      ...{ "application/jsonl": "lines", "application/problem+json": "json", "application/pdf": "file" },
    };
    for (const [type, look] of Object.entries(looks)) expect(lookOf(new Headers({ "Content-Type": type }))).toBe(look);
  });

  test("is cut into whole events or lines", () => {
    expect(eventsIn(": ping\r\n\r\nevent: a\r\ndata: 1\r\ndata:2\r\n\r\ndata: half")).toEqual([
      { name: "a", text: "1\n2" },
    ]);
    expect(linesIn('{"a":1}\r\n\n{"b":2}\n').map(({ text }) => text)).toEqual(['{"a":1}', '{"b":2}']);
  });

  test("is saved under a plain name", () => {
    const nameBy = (given: string) => fileNameOf(new Headers({ "Content-Disposition": `attachment; ${given}` }));
    expect(['filename="../.profile"', "filename*=utf-8''%C3%A9+1.csv"].map(nameBy)).toEqual(["profile", "é+1.csv"]);
  });
});

describe("a snippet sends what the form says", async () => {
  const AWKWARD = `@it's "$HOME" \`id\` \${1} \\n \\ !! é😀 <x> ;type=a\u2028`;
  const FILE_NAME = `it's a, b;é $x.txt`;
  const folder = mkdtempSync(join(tmpdir(), "warmcell-snippets-"));
  writeFileSync(join(folder, FILE_NAME), "content");
  const file = new File([], FILE_NAME, { type: "text/plain" });

  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const sent = new Response(await buffer(request), { headers: { "Content-Type": headers["content-type"] ?? "" } });
    const partOf = async ([name, value]) => [name, value.name ?? value, await value.text?.()];
    const content = headers["content-type"]?.startsWith("multipart")
      ? await Promise.all([...(await sent.formData())].map(partOf))
      : await sent.text();
    response.end(JSON.stringify({ method, url, own: headers["x-own"], key: headers.authorization, content }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterAll(() => {
    server.close();
    rmSync(folder, { recursive: true });
  });

  const path = `/a%20b?${new URLSearchParams({ q: AWKWARD })}`;
  const own = 'it\'s "$HOME" `id` \\';
  const callWith = (method: string, given: Call["body"]): Call => ({
    method,
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`,
    headers: [["X-Own", own]],
    body: given,
  });
  const commands = {
    curl: ["bash", "-c"],
    Python: [process.env.WARMCELL_TEST_PYTHON ?? "python3", "-c"],
    JavaScript: [process.execPath, "--input-type=module", "-e"],
  };

  test.each(Object.keys(commands))("in %s", async (language) => {
    const [program, ...flags] = commands[language];
    const run = async (call: Call, saveAs: string | null = null) => {
      const code = snippets[language](call, { secret: "WARMCELL_KEY", saveAs });
      const env = { PATH: process.env.PATH, WARMCELL_KEY: "wck_1", PYTHONUTF8: "1" };
      const { stdout } = await promisify(execFile)(program, [...flags, code], { cwd: folder, env });
      const { content, ...rest } = JSON.parse(saveAs ? readFileSync(join(folder, saveAs), "utf8") : stdout);
      expect(rest).toEqual({ method: call.method, url: path, own, key: "Bearer wck_1" });
      return content;
    };
    const value = { [AWKWARD]: [`${AWKWARD}\n\0`, null, true, 1.5], ["__proto__"]: { a: false } };
    const fields = [
      ["text", AWKWARD],
      ["file", file],
    ];
    const [json, long, form, text, raw] = await Promise.all([
      run(callWith("POST", { kind: "json", value })),
      run(callWith("PATCH", { kind: "json", value: [2n ** 63n + 1n] })),
      run(callWith("POST", { kind: "multipart", fields })),
      run(callWith("PUT", { kind: "raw", content: `${AWKWARD}\n` })),
      run(callWith("POST", { kind: "raw", content: file }), `${language}'s answer.json`),
    ]);
    expect(JSON.stringify(JSON.parse(json))).toBe(JSON.stringify(value));
    expect([long, text, raw]).toEqual(["[9223372036854775809]", `${AWKWARD}\n`, "content"]);
    expect(form).toEqual([
      ["text", AWKWARD, null],
      ["file", FILE_NAME, "content"],
    ]);
  });
});
