import { useState } from "react";
import { type Balancing, healthCheck, type Routing, routingChange } from "../../protocol/endpoints/routing";
import { api, queryClient, trpc } from "../_api/client";
import { FormDialog } from "../_ui/dialog";
import { Columns, Field, InputField, NumberField, Select } from "../_ui/field";
import { numberIn } from "./access-choice";

export const modeNames: Record<Routing["mode"], string> = {
  queued: "Queued: requests wait for a replica",
  direct: "Direct: 503 at once when all are full",
};

export const balancingNames: Record<Balancing, string> = {
  "first-available": "The first with room",
  "round-robin": "Each in turn",
  "min-connections": "The one with the fewest",
  "random-choice-2": "The emptier of two at random",
};

const USUAL_CHECK = { ...healthCheck.parse({ path: "/" }), path: "" };

function changeIn(form: FormData) {
  const numbers = (...names: string[]) => Object.fromEntries(names.map((name) => [name, numberIn(form, name)]));
  const path = String(form.get("path")).trim();
  const { data, error } = routingChange.safeParse({
    mode: form.get("mode"),
    balancing: form.get("balancing") || null,
    health: path ? { path, ...numbers("port", "intervalSeconds", "timeoutSeconds", "failures") } : null,
    ...numbers("maxQueue", "queueSeconds", "rolloutSeconds", "drainSeconds", "redirectSeconds"),
  });
  if (error) throw new Error(error.issues[0]?.message);
  return data;
}

const options = (names: Record<string, string>) =>
  Object.entries(names).map(([value, name]) => (
    <option key={value} value={value}>
      {name}
    </option>
  ));

const Amount = ({ value, ...field }: { label: string; name: string; value: number | null; placeholder?: string }) => (
  <NumberField {...field} defaultValue={value ?? ""} required={field.placeholder === undefined} />
);

interface RoutingDialogProps {
  functionId: string;
  routing: Routing;
  onClose(): void;
}

export function RoutingDialog({ functionId, routing, onClose }: RoutingDialogProps) {
  const health = routing.health ?? USUAL_CHECK;
  const [hasCheck, setHasCheck] = useState(routing.health !== null);
  const save = async (form: FormData): Promise<void> => {
    await api.function.updateRouting.mutate({ functionId, change: changeIn(form) });
    await queryClient.invalidateQueries(trpc.function.overview.queryFilter({ functionId }));
  };
  return (
    <FormDialog title="Routing" action="Save" isWide onSubmit={save} onClose={onClose}>
      <p>Changes hold at once, and until the next deploy. Times are in seconds.</p>
      <Columns>
        <Field label="Mode">
          {(id) => (
            <Select id={id} name="mode" defaultValue={routing.mode}>
              {options(modeNames)}
            </Select>
          )}
        </Field>
        <Field label="Which replica">
          {(id) => (
            <Select id={id} name="balancing" defaultValue={routing.balancing ?? ""}>
              {options({ "": "By the concurrency", ...balancingNames })}
            </Select>
          )}
        </Field>
      </Columns>
      <Columns>
        <Amount label="Most that may wait" name="maxQueue" value={routing.maxQueue} />
        <Amount label="Longest wait" name="queueSeconds" value={routing.queueSeconds} />
        <Amount label="Result URL after" name="redirectSeconds" value={routing.redirectSeconds} />
      </Columns>
      <Columns>
        <Amount label="Time for a rollout" name="rolloutSeconds" value={routing.rolloutSeconds} />
        <Amount label="Time to drain" name="drainSeconds" value={routing.drainSeconds} placeholder="Its timeout" />
      </Columns>
      <InputField
        label="Health check"
        name="path"
        defaultValue={health.path}
        placeholder="None"
        hint="A path such as /health. 200 is healthy, 204 still starting, and anything else unhealthy."
        onChange={({ target }) => setHasCheck(target.value.trim() !== "")}
      />
      {hasCheck && (
        <Columns>
          <Amount label="Port" name="port" value={health.port} placeholder="The endpoint's" />
          <Amount label="Interval" name="intervalSeconds" value={health.intervalSeconds} />
          <Amount label="Timeout" name="timeoutSeconds" value={health.timeoutSeconds} />
          <Amount label="Failures in a row" name="failures" value={health.failures} />
        </Columns>
      )}
    </FormDialog>
  );
}
