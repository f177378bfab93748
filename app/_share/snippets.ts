// The same request as a command or a program. A secret is read from the environment, and never written out.
import { type Call, keyHeaderOf } from "./call";
import { type Dialect, spell, type Value } from "./value";

export interface Setting {
  /** The variable that holds the key or token. Null if none is needed. */
  secret: string | null;
  /** The file to save the response in. Null to print it as it comes. */
  saveAs: string | null;
}

const quoted = (text: string): string => JSON.stringify(text);
const word = (text: string): string => (/^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
/** To curl, a dash alone is its input. */
const pathOf = ({ name }: File): string => (name === "-" ? "./-" : name);

function curlBody({ body }: Call): string[] {
  if (!body) return [];
  if (body.kind === "json") return [`--data-raw ${word(spell(body.value))}`];
  if (body.kind === "raw") {
    const { content } = body;
    return [content instanceof File ? `--data-binary ${word(`@${pathOf(content)}`)}` : `--data-raw ${word(content)}`];
  }
  // With --form, a text that starts with @ or < would name a file to read.
  return body.fields.map(([name, value]) =>
    value instanceof File
      ? `--form ${word(`${name}=@"${pathOf(value).replace(/["\\]/g, "\\$&")}"`)}`
      : `--form-string ${word(`${name}=${value}`)}`,
  );
}

function curl(call: Call, { secret, saveAs }: Setting): string {
  const { method, url, headers, body } = call;
  const [keyHeader, scheme] = keyHeaderOf(call);
  const verb = method === "HEAD" ? "--head" : `--request ${method}`;
  const parts = [
    `curl --location ${saveAs ? `--output ${word(saveAs)}` : "--no-buffer"}${/[[\]{}]/.test(url) ? " --globoff" : ""}`,
    ...(method === (body ? "POST" : "GET") ? [] : [verb]),
    word(url),
    ...(secret ? [`--header "${keyHeader}: ${scheme}$${secret}"`] : []),
    ...headers.map(([name, value]) => `--header ${word(`${name}: ${value}`)}`),
    ...curlBody(call),
  ];
  return parts.join(" \\\n  ");
}

/** `variable` is the language's expression for the secret. */
function headerLines(call: Call, variable: string | null): string[] {
  const [keyHeader, scheme] = keyHeaderOf(call);
  const own = variable ? [`${quoted(keyHeader)}: ${scheme && `${quoted(scheme)} + `}${variable},`] : [];
  return [...own, ...call.headers.map(([name, value]) => `${quoted(name)}: ${quoted(value)},`)];
}

const block = (open: string, lines: string[], close: string, step: string): string[] =>
  lines.length === 0 ? [] : [open, ...lines.map((line) => step + line), close];

const PYTHON: Dialect = { step: "    ", words: { null: "None", true: "True", false: "False" } };

function pythonBody({ body }: Call): string[] {
  const opened = ({ name }: File): string => `open(${quoted(name)}, "rb")`;
  if (!body) return [];
  if (body.kind === "json")
    return body.value === null ? ['data="null",'] : `json=${spell(body.value, PYTHON)},`.split("\n");
  if (body.kind === "raw")
    return [`data=${body.content instanceof File ? opened(body.content) : `${quoted(body.content)}.encode()`},`];
  const part = (value: string | File): string =>
    value instanceof File
      ? `${quoted(value.name)}, ${opened(value)}, ${quoted(value.type || "application/octet-stream")}`
      : `None, ${quoted(value)}`;
  const fields = body.fields.map(([name, value]) => `(${quoted(name)}, (${part(value)})),`);
  return block("files=[", fields, "],", PYTHON.step);
}

function python(call: Call, { secret, saveAs }: Setting): string {
  const { step } = PYTHON;
  const headers = block("headers={", headerLines(call, secret && `os.environ[${quoted(secret)}]`), "},", step);
  const parts = [`${quoted(call.url)},`, ...headers, ...pythonBody(call), ...(saveAs ? [] : ["stream=True,"])];
  const ending = saveAs
    ? [`with open(${quoted(saveAs)}, "wb") as file:`, `${step}file.write(response.content)`]
    : ["for line in response.iter_lines():", `${step}print(line.decode(), flush=True)`];
  return [
    ...(secret ? ["import os"] : []),
    "import requests",
    "",
    ...block(`response = requests.${call.method.toLowerCase()}(`, parts, ")", step),
    ...ending,
    "response.raise_for_status()",
  ].join("\n");
}

/** Written plainly, this one key would set the object's prototype. */
const JAVASCRIPT: Dialect = { step: "  ", key: (name) => (name === "__proto__" ? `[${quoted(name)}]` : quoted(name)) };

const hasBigint = (value: Value): boolean =>
  typeof value === "bigint" || (typeof value === "object" && value !== null && Object.values(value).some(hasBigint));

const blobOf = ({ name, type }: File): string =>
  `await fs.openAsBlob(${quoted(name)}${type && `, { type: ${quoted(type)} }`})`;

function javascriptBody({ body }: Call): string | null {
  if (!body) return null;
  if (body.kind === "multipart") return "form";
  if (body.kind === "raw") return body.content instanceof File ? blobOf(body.content) : quoted(body.content);
  return hasBigint(body.value) ? quoted(spell(body.value)) : `JSON.stringify(${spell(body.value, JAVASCRIPT)})`;
}

function javascript(call: Call, { secret, saveAs }: Setting): string {
  const { step } = JAVASCRIPT;
  const fields = call.body?.kind === "multipart" ? call.body.fields : [];
  const appends = fields.map(([name, value]) => {
    const part = value instanceof File ? `${blobOf(value)}, ${quoted(value.name)}` : quoted(value);
    return `form.append(${quoted(name)}, ${part});`;
  });
  const body = javascriptBody(call);
  const options = [
    `method: ${quoted(call.method)},`,
    ...block("headers: {", headerLines(call, secret && `process.env.${secret}`), "},", step),
    ...(body === null ? [] : `body: ${body},`.split("\n")),
  ];
  const contents = call.body?.kind === "raw" ? [call.body.content] : fields.map(([, value]) => value);
  const usesFiles = saveAs !== null || contents.some((one) => one instanceof File);
  return [
    ...(usesFiles ? ['import fs from "node:fs";', ""] : []),
    ...block("const form = new FormData();", appends, "", ""),
    ...block(`const response = await fetch(${quoted(call.url)}, {`, options, "});", step),
    saveAs
      ? `await fs.promises.writeFile(${quoted(saveAs)}, response.body);`
      : "for await (const chunk of response.body ?? []) process.stdout.write(chunk);",
    'if (!response.ok) throw new Error("The status is " + response.status);',
  ].join("\n");
}

export const snippets = { curl, Python: python, JavaScript: javascript };
