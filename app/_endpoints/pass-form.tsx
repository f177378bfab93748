import { useMutation } from "@tanstack/react-query";
import { quotaPeriod } from "../../protocol/endpoints/allowance";
import { messageOf } from "../../protocol/errors";
import { api, type Outputs } from "../_api/client";
import { Button } from "../_ui/button";
import { Columns, Field, InputField, NumberField, Select } from "../_ui/field";
import { Notice } from "../_ui/notice";
import { LifetimeField, lifetimeIn, numberIn } from "./access-choice";
import styles from "./endpoints.module.css";

export type NewPass = Outputs["endpoint"]["createPass"];

interface PassFormProps {
  endpointId: string;
  kind: NewPass["kind"];
  onMade(pass: NewPass): unknown;
  onCancel(): void;
}

export function PassForm({ endpointId, kind, onMade, onCancel }: PassFormProps) {
  const create = (form: FormData) => {
    const pass = {
      kind,
      name: String(form.get("name")).trim(),
      expiresInSeconds: lifetimeIn(form),
      perMinute: numberIn(form, "perMinute"),
      quota: numberIn(form, "quota"),
      quotaPeriod: quotaPeriod.parse(form.get("quotaPeriod")),
    };
    return api.endpoint.createPass.mutate({ endpointId, pass });
  };
  const making = useMutation({ mutationFn: create, onSuccess: onMade, meta: { showsOwnError: true } });
  const amount = { min: 1, step: 1, placeholder: "No limit" };
  return (
    <form
      className={styles.passForm}
      aria-label={`New ${kind}`}
      onSubmit={(event) => {
        event.preventDefault();
        making.mutate(new FormData(event.currentTarget));
      }}
    >
      <Columns>
        <InputField label="Name" name="name" placeholder="Who or what it is for" required autoFocus />
        <LifetimeField kind={kind} />
      </Columns>
      <Columns>
        <NumberField label="Requests a minute" name="perMinute" {...amount} />
        <NumberField label="Quota of requests" name="quota" {...amount} />
        <Field label="The quota renews">
          {(id) => (
            <Select id={id} name="quotaPeriod" defaultValue="month">
              <option value="day">Each day (UTC)</option>
              <option value="month">Each month (UTC)</option>
            </Select>
          )}
        </Field>
      </Columns>
      {making.error && <Notice tone="danger">{messageOf(making.error)}</Notice>}
      <div className={styles.buttons}>
        <Button onClick={onCancel}>Cancel</Button>
        <Button type="submit" look="primary" disabled={making.isPending}>
          Create the {kind}
        </Button>
      </div>
    </form>
  );
}
