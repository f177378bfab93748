// What has been typed into a form, and the value that it stands for.
import type { Member, Shape } from "./shape";
import { asText, isObject, listIn, numberOf, objectIn, parse, spell, type Value } from "./value";

/** One of these, by its shape. A group without `members` is left out. */
export interface Draft {
  text?: string;
  files?: File[];
  items?: Draft[];
  /** In the order of the shape's. */
  members?: Draft[];
}

/** Where in a request, as FastAPI says it: `["body", "people", 0, "name"]`. */
export type Spot = (string | number)[];

export interface Problem {
  spot: Spot;
  message: string;
}

export type Filled = Value | File | Filled[] | { [name: string]: Filled };

/** Required groups nest no deeper by themselves, since one may require itself. */
const DEEPEST = 6;

export const takesFiles = (shape: Shape): boolean =>
  shape.kind === "file" || (shape.kind === "list" && shape.item().kind === "file");

export function draftOf(shape: Shape, isWanted: boolean, given = shape.initial, depth = 0): Draft {
  if (takesFiles(shape)) return {};
  if (shape.kind === "group") {
    if (!(isWanted || isObject(given)) || depth > DEEPEST) return {};
    const draft = (one: Member): Draft =>
      draftOf(one.shape, one.isRequired && !one.shape.isNullable, objectIn(given)[one.name], depth + 1);
    return { members: shape.members().map(draft) };
  }
  if (shape.kind === "list") {
    const items = given === undefined && isWanted && depth <= 1 ? [undefined] : listIn(given);
    return { items: items.map((item) => draftOf(shape.item(), true, item, depth + 1)) };
  }
  const first = shape.kind === "choice" && isWanted ? shape.options.find((one) => one !== true) : undefined;
  const value = given ?? first;
  if (value === undefined || value === null) return {};
  return { text: shape.kind === "text" ? asText(value) : spell(value) };
}

function typed(
  { shape, isRequired }: Member,
  text: string,
  refuse: (message: string) => undefined,
): Filled | undefined {
  const hasInitial = shape.initial !== undefined && shape.initial !== null;
  if ((shape.kind === "text" ? text : text.trim()) === "") {
    if (!isRequired && !hasInitial) return undefined;
    if (shape.isNullable) return null;
    if (shape.kind === "text") return "";
    return isRequired ? refuse("Fill this in.") : undefined;
  }
  if (shape.kind === "text") return text;
  if (shape.kind !== "number") {
    const value = parse(text);
    if (value !== undefined) return value;
    const isText = shape.kind === "json" && shape.isLoose && !/^\s*[[{]/.test(text);
    return isText ? text : refuse('This is not JSON, such as {"a": [1, "two"]}.');
  }
  const number = numberOf(text.trim());
  if (typeof number === "bigint" || (shape.isWhole ? Number.isInteger(number) : Number.isFinite(number))) return number;
  return refuse(shape.isWhole ? "Enter a whole number." : "Enter a number, such as 1.5.");
}

/** Undefined for what is left out. What is wrong is added to `problems`. */
export function fill(member: Member, draft: Draft, spot: Spot, problems: Problem[]): Filled | undefined {
  const { shape, isRequired } = member;
  const refuse = (message: string): undefined => void problems.push({ spot, message });
  if (takesFiles(shape)) {
    if (!draft.files?.length) return isRequired ? refuse("Choose a file.") : undefined;
    return shape.kind === "file" ? draft.files[0] : draft.files;
  }
  if (shape.kind === "list") {
    const item = { name: "", shape: shape.item(), isRequired: true };
    const items = (draft.items ?? []).map((one, at) => fill(item, one, [...spot, at], problems) ?? null);
    return items.length > 0 || isRequired || listIn(shape.initial).length > 0 ? items : undefined;
  }
  if (shape.kind !== "group") return typed(member, draft.text ?? "", refuse);
  const { members } = draft;
  if (!members) return isRequired || (shape.isNullable && isObject(shape.initial)) ? null : undefined;
  const entries = shape
    .members()
    .map((one, at) => [one.name, fill(one, members[at] ?? {}, [...spot, one.name], problems)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** Those of a 422 in FastAPI's form. */
export const problemsIn = (answer: Value | undefined): Problem[] =>
  listIn(objectIn(answer).detail)
    .map(objectIn)
    .flatMap(({ loc, msg }) =>
      typeof msg === "string"
        ? [{ spot: listIn(loc).map((step) => (typeof step === "number" ? step : asText(step))), message: msg }]
        : [],
    );

export const isWithin = ({ spot }: Problem, outer: Spot): boolean =>
  outer.every((step, at) => String(step) === String(spot[at]));
