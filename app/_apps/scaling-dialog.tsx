import { useState } from "react";
import { type Scaling, type ScalingChange, USUAL_QUEUE_DEPTH } from "../../protocol/scaling/settings";
import { api } from "../_api/client";
import { FormDialog } from "../_ui/dialog";
import { Checkbox, Columns, FieldGroup, NumberField } from "../_ui/field";
import type { FunctionOverview } from "./live";
import { Note } from "./parts";

type NumberKey = Exclude<keyof Scaling, "queueDepth" | "occupancy">;

/** What an empty field means. The others must be filled in. */
const WHEN_EMPTY: Partial<Record<NumberKey, string>> = {
  maxContainers: "No limit",
  utilization: "Off",
  requestsPerSecond: "Off",
  cpu: "Off",
  memory: "Off",
  gpu: "Off",
  queueWaitSeconds: "Off",
  step: "A fifth of the range",
  maxQueueSeconds: "No limit",
};

/** Only what was edited, so that someone else's change to the rest stays. */
function changeOf(form: FormData, before: Scaling): ScalingChange {
  const numbers = Object.fromEntries([...form].map(([name, text]) => [name, text === "" ? null : Number(text)]));
  const { low, high, ...rest } = numbers;
  const queueDepth = form.has("queueDepth") ? { low, high } : null;
  const after = { step: null, ...rest, queueDepth, occupancy: form.has("occupancy") };
  const isEdited = ([key, value]: [string, unknown]): boolean =>
    JSON.stringify(value) !== JSON.stringify(before[key as keyof Scaling]);
  return Object.fromEntries(Object.entries(after).filter(isEdited));
}

export function ScalingDialog({ overview, onClose }: { overview: FunctionOverview; onClose(): void }) {
  const [scaling] = useState(overview.scaling);
  const [hasDepth, setHasDepth] = useState(scaling.queueDepth !== null);
  const [hasOccupancy, setHasOccupancy] = useState(scaling.occupancy);
  const depth = scaling.queueDepth ?? USUAL_QUEUE_DEPTH;
  const field = (key: NumberKey, label: string) => (
    <NumberField
      label={label}
      name={key}
      defaultValue={scaling[key] ?? ""}
      placeholder={WHEN_EMPTY[key]}
      required={!WHEN_EMPTY[key]}
    />
  );
  return (
    <FormDialog
      title={`Scaling of ${overview.name}`}
      action="Apply"
      isWide
      onSubmit={(form) =>
        api.function.updateScaling.mutate({ functionId: overview.id, change: changeOf(form, scaling) })
      }
      onClose={onClose}
    >
      <Note>Changes take effect at once, and hold until the next deploy.</Note>
      <Columns>
        {field("minContainers", "Fewest replicas")}
        {field("maxContainers", "Most replicas")}
        {field("bufferContainers", "Spare replicas")}
      </Columns>
      <Columns>
        {field("scaledownSeconds", "Cooldown (s)")}
        {field("intervalSeconds", "Average over (s)")}
        {field("maxQueueSeconds", "Most work in a replica (s)")}
      </Columns>
      <Columns>
        {field("standby", "Standby replicas")}
        {field("standbyFactor", "Standby for each one needed")}
      </Columns>
      <FieldGroup
        label="Targets for one replica"
        hint="The one that asks for the most replicas decides. With none, utilisation is 100%."
      >
        <Columns>
          {field("utilization", "Utilisation (%)")}
          {field("requestsPerSecond", "Requests a second")}
          {field("queueWaitSeconds", "Wait in the queue (s)")}
        </Columns>
        <Columns>
          {field("cpu", "CPU (%)")}
          {field("memory", "Memory (%)")}
          {overview.spec.container.gpu.length > 0 && field("gpu", "GPU (%)")}
        </Columns>
        <Checkbox name="queueDepth" checked={hasDepth} onChange={() => setHasDepth(!hasDepth)}>
          Follow the depth of the queue
        </Checkbox>
        {hasDepth && (
          <Columns>
            <NumberField label="Down below" name="low" defaultValue={depth.low} required />
            <NumberField label="Up above" name="high" defaultValue={depth.high} required />
          </Columns>
        )}
        <Checkbox name="occupancy" checked={hasOccupancy} onChange={() => setHasOccupancy(!hasOccupancy)}>
          Follow occupancy over 15 s, 5 min and 30 min, in steps
        </Checkbox>
        {hasOccupancy && field("step", "Replicas in a step")}
      </FieldGroup>
    </FormDialog>
  );
}
