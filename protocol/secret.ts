import { z } from "zod";
import { byteLength, describeBytes, KiB } from "./limits";

/** Linux passes a program 128 KiB in one variable, and commonly 2 MiB in all. */
export const secretLimits = { valueBytes: 64 * KiB, bytesPerRuntime: 1024 * KiB, variables: 1_000, nameChars: 256 };

/** A program's `env` is kept and delivered as a secret. This variable of it names its others, which logs do not mask. */
export const UNMASKED = "WARMCELL_UNMASKED";

export function problemWithVariableName(name: string): string | null {
  if (name.length > secretLimits.nameChars) return `A variable's name may have ${secretLimits.nameChars} characters.`;
  if (!/^[A-Za-z_]\w*$/.test(name) || name === "__proto__")
    return "A variable's name has only letters, digits and underscores, and does not start with a digit.";
  return name.startsWith("WARMCELL_") ? "Names that start with WARMCELL_ are kept for Warmcell itself." : null;
}

export const variableName = z.string().superRefine((name, context) => {
  const message = problemWithVariableName(name);
  if (message) context.addIssue({ code: "custom", message });
});

export const variableValue = z
  .string()
  .refine((value) => !/[\0\p{Cs}]/u.test(value), "A value cannot contain a NUL or half a character.")
  .refine(
    (value) => byteLength(value) <= secretLimits.valueBytes,
    `A value may have ${describeBytes(secretLimits.valueBytes)} at most.`,
  );
