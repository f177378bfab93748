// A plain function takes jobs. Its page should look like a call of the function all the same.
import type { Input, Operation } from "./operations";

export const RUN_AND_WAIT = "/runsync";

function argumentsIn(input: Input): Input[] {
  const { place, shape } = input;
  if (place !== "body" || shape.kind !== "group") return [];
  const members = shape
    .members()
    .filter(({ name }) => name !== "webhook")
    .map((one) =>
      one.name === "input" && one.shape.kind === "group" ? { ...one, isRequired: true, isFlat: true } : one,
    );
  return [{ ...input, shape: { ...shape, members: () => members } }];
}

/** The other operations keep all their options. */
export const asCall = (operation: Operation): Operation =>
  operation.path === RUN_AND_WAIT ? { ...operation, inputs: operation.inputs.flatMap(argumentsIn) } : operation;
