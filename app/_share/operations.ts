// Reads an OpenAPI description. Users' code wrote it, so nothing in it is taken for granted.
import { type Member, resolve, shapeOf } from "./shape";
import { listIn, type Members, objectIn, textIn, type Value } from "./value";

export const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];
/** A page cannot set a cookie parameter. */
const PLACES = ["path", "query", "header"] as const;

export type Encoding = "json" | "multipart" | "urlencoded" | "raw";

export interface Input extends Member {
  place: (typeof PLACES)[number] | "body";
}

export interface Operation {
  method: string;
  path: string;
  summary: string;
  description: string;
  inputs: Input[];
  mediaType: string;
  encoding: Encoding;
}

function encodingOf(mediaType: string): Encoding {
  if (/[/+]json\b/.test(mediaType)) return "json";
  if (mediaType.startsWith("multipart/form-data")) return "multipart";
  return mediaType.startsWith("application/x-www-form-urlencoded") ? "urlencoded" : "raw";
}

function parameterOf(parameter: Members, document: Members): Input[] {
  const place = PLACES.find((one) => one === parameter.in);
  if (!place) return [];
  const read = shapeOf(parameter.schema, document);
  // A parameter with no annotation gets the text as it is.
  const shape = read.kind === "json" ? { ...read, kind: "text" as const, isSecret: false } : read;
  const about = { hint: shape.hint || textIn(parameter.description), example: shape.example ?? parameter.example };
  const isRequired = parameter.required === true || place === "path";
  return [{ place, name: textIn(parameter.name), isRequired, shape: { ...shape, ...about } }];
}

/** The app's own keys, as parameters. */
function credentialsOf(requirements: Value | undefined, document: Members): Members[] {
  const schemes = objectIn(objectIn(document.components).securitySchemes);
  return Object.keys(objectIn(listIn(requirements)[0])).map((name) => {
    const scheme = resolve(schemes[name], document);
    const schema = { type: "string", format: "password" };
    if (scheme.type === "apiKey") return { ...scheme, schema };
    const word = scheme.scheme === "basic" ? "Basic" : "Bearer";
    return { in: "header", name: "Authorization", schema, description: `The app's own, starting with "${word} ".` };
  });
}

function operationOf(method: string, path: string, item: Members, document: Members): Operation {
  const own = objectIn(item[method.toLowerCase()]);
  const parameters = [
    ...[...listIn(item.parameters), ...listIn(own.parameters)].map((one) => resolve(one, document)),
    ...credentialsOf(own.security ?? document.security, document),
  ];
  const distinct = new Map(parameters.map((one) => [`${one.in} ${one.name}`, one]));
  const inputs = [...distinct.values()].flatMap((one) => parameterOf(one, document));

  const body = resolve(own.requestBody, document);
  const types = Object.keys(objectIn(body.content));
  const mediaType = types.find((one) => encodingOf(one) !== "raw") ?? types[0] ?? "";
  const encoding = encodingOf(mediaType);
  if (mediaType) {
    const rawSchema: Value = mediaType.startsWith("text/") ? { type: "string" } : { format: "binary" };
    const schema = encoding === "raw" ? rawSchema : objectIn(objectIn(body.content)[mediaType]).schema;
    const shape = shapeOf(schema, document, encoding === "multipart" || encoding === "raw");
    // Fields that may all be left empty are shown at once.
    const isOpen = shape.kind === "group" && !shape.members().some(({ isRequired }) => isRequired);
    const isRequired = body.required === true || isOpen;
    inputs.push({ place: "body", name: "body", shape, isRequired, isFlat: isRequired });
  }
  const [summary, description] = [textIn(own.summary), textIn(own.description)];
  return { method, path, summary, description, inputs, mediaType, encoding };
}

export function operationsOf(description: Value | undefined): Operation[] {
  const document = objectIn(description);
  return Object.entries(objectIn(document.paths))
    .filter(([path]) => path.startsWith("/"))
    .flatMap(([path, value]) => {
      const item = resolve(value, document);
      const methods = METHODS.filter((method) => item[method.toLowerCase()]);
      return methods.map((method) => operationOf(method, path, item, document));
    });
}
