import { useId } from "react";
import type { Access } from "../../protocol/endpoints/web";
import { Checkbox, Field, FieldGroup, Select } from "../_ui/field";

export const ACCESS: Record<Access, { name: string; about: string }> = {
  private: { name: "Private", about: "Only members of the workspace, signed in or with an API token" },
  key: { name: "Anyone with a key", about: "For programs, each with its own rate limit and quota" },
  link: { name: "Anyone with the link", about: "No sign-in, until the link expires or is revoked" },
  public: { name: "Public", about: "Everyone who can reach this machine" },
};

interface AccessChoiceProps {
  offered: Access[];
  chosen: Access | null;
  onChoose(access: Access): void;
}

export function AccessChoice({ offered, chosen, onChoose }: AccessChoiceProps) {
  const group = useId();
  return (
    <FieldGroup label="Who may open it">
      {offered.map((access) => (
        <Checkbox key={access} type="radio" name={group} checked={access === chosen} onChange={() => onChoose(access)}>
          {ACCESS[access].name} <small>{ACCESS[access].about}</small>
        </Checkbox>
      ))}
    </FieldGroup>
  );
}

const HOUR = 3_600;
const DAY = 24 * HOUR;
const LIFETIMES = { "An hour": HOUR, "A day": DAY, "7 days": 7 * DAY, "30 days": 30 * DAY, "A year": 365 * DAY };

/** Read with `lifetimeIn`. A link has to expire, and a key does not. */
export const LifetimeField = ({ kind }: { kind: "key" | "link" }) => (
  <Field label="Expires after">
    {(id) => (
      <Select id={id} name="lifetime" defaultValue={kind === "link" ? LIFETIMES["7 days"] : ""}>
        {Object.entries(LIFETIMES).map(([name, seconds]) => (
          <option key={name} value={seconds}>
            {name}
          </option>
        ))}
        {kind === "key" && <option value="">Never</option>}
      </Select>
    )}
  </Field>
);

export const numberIn = (form: FormData, name: string): number | null =>
  form.get(name) ? Number(form.get(name)) : null;

export const lifetimeIn = (form: FormData): number | null => numberIn(form, "lifetime");
