// What a JSON Schema comes to in a form. What no input fits is typed as JSON.
import { isObject, listIn, type Members, objectIn, textIn, type Value } from "./value";

export interface Member {
  name: string;
  shape: Shape;
  isRequired: boolean;
  /** The fields of this group stand among their neighbours, with no box around them. */
  isFlat?: boolean;
}

/** Lists and groups are unfolded on demand, since a schema may contain itself. */
type Kind =
  | { kind: "text"; isSecret: boolean }
  | { kind: "number"; isWhole: boolean }
  | { kind: "choice"; options: Value[] }
  | { kind: "file" }
  | { kind: "list"; item(): Shape }
  | { kind: "group"; members(): Member[] }
  /** A loose one also takes text without quotes. */
  | { kind: "json"; isLoose: boolean };

export type Shape = Kind & {
  title: string;
  hint: string;
  initial: Value | undefined;
  example: Value | undefined;
  isNullable: boolean;
};

/** References and unions that one schema may go through. More is taken for a circle. */
const MOST_STEPS = 16;

export function resolve(value: Value | undefined, document: Members, steps = 0): Members {
  const { $ref, ...own } = objectIn(value);
  if (!textIn($ref).startsWith("#/") || steps > MOST_STEPS) return own;
  const names = textIn($ref).slice(2).split("/");
  const target = names.reduce<Value | undefined>(
    (parent, name) => objectIn(parent)[name.replaceAll("~1", "/").replaceAll("~0", "~")],
    document as Value,
  );
  // The title of a model is its class's name, which says less than the field's.
  return { ...resolve(target, document, steps + 1), title: undefined, ...own };
}

/** Without the wrappers around a schema: a reference, an `allOf` of one, and a union with null. */
function unwrap(value: Value | undefined, document: Members, steps = 0): Members {
  const { allOf, anyOf, oneOf, ...own } = resolve(value, document);
  const all = listIn(anyOf ?? oneOf ?? allOf);
  const types = [own.type ?? []].flat();
  const others = all.filter((one) => objectIn(one).type !== "null");
  const inner = others.length === 1 && steps < MOST_STEPS ? unwrap(others[0], document, steps + 1) : {};
  const nullable = own.nullable === true || types.includes("null") || others.length < all.length;
  const [type, ...more] = types.filter((one) => one !== "null");
  return { ...inner, ...own, nullable, type: more.length > 0 ? undefined : (type ?? inner.type) };
}

/** OpenAPI 3.0 says `format`, and 3.1 `contentMediaType`. FastAPI has written either, and both. */
const isFile = ({ format, contentMediaType, contentEncoding }: Members): boolean =>
  format === "binary" || (contentMediaType !== undefined && contentEncoding === undefined);

function kindOf(schema: Members, document: Members, takesFiles: boolean): Kind {
  const { type, properties, items, format } = schema;
  const options = schema.const === undefined ? listIn(schema.enum) : [schema.const];
  if (options.length > 0) return { kind: "choice", options };
  if (type === "boolean") return { kind: "choice", options: [true, false] };
  if (type === "integer" || type === "number") return { kind: "number", isWhole: type === "integer" };
  if (takesFiles && isFile(schema) && schema.contentSchema === undefined) return { kind: "file" };
  if (type === "string") return { kind: "text", isSecret: format === "password" };
  if (type === "array" && isObject(items)) return { kind: "list", item: () => shapeOf(items, document, takesFiles) };
  if (!isObject(properties) || (Object.keys(properties).length === 0 && schema.additionalProperties !== false))
    return { kind: "json", isLoose: type === undefined };
  const members = (): Member[] =>
    Object.entries(properties)
      .filter(([, one]) => objectIn(one).readOnly !== true)
      .map(([name, one]) => ({
        name,
        shape: shapeOf(one, document, takesFiles),
        isRequired: listIn(schema.required).includes(name),
      }));
  return { kind: "group", members };
}

const BOUNDS = { minimum: "at least", exclusiveMinimum: "above", maximum: "at most", exclusiveMaximum: "below" };

function boundsOf(schema: Members): string {
  const said = Object.entries(BOUNDS).filter(([name]) => typeof schema[name] === "number");
  const text = said.map(([name, words]) => `${words} ${schema[name]}`).join(" and ");
  return text && `${text.replace(/^./, (letter) => letter.toUpperCase())}.`;
}

export function shapeOf(value: Value | undefined, document: Members, takesFiles = false): Shape {
  const schema = unwrap(value, document);
  return {
    ...kindOf(schema, document, takesFiles),
    title: textIn(schema.title),
    hint: [textIn(schema.description), boundsOf(schema)].filter(Boolean).join(" "),
    initial: schema.default ?? schema.const,
    example: listIn(schema.examples)[0] ?? schema.example,
    isNullable: schema.nullable === true,
  };
}

export const labelOf = ({ name, shape }: Member): string =>
  shape.title || name.replaceAll("_", " ").replace(/^./, (letter) => letter.toUpperCase());
