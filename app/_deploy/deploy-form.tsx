import { useQuery } from "@tanstack/react-query";
import { type FormEvent, useState } from "react";
import type { Access } from "../../protocol/endpoints/web";
import { listOf } from "../../protocol/lists";
import { type Outputs, queryClient, trpc } from "../_api/client";
import { AccessChoice, LifetimeField, lifetimeIn } from "../_endpoints/access-choice";
import { useController } from "../_notebook/controller";
import { Checkbox, Columns, Field, InputField, Select } from "../_ui/field";
import { Notice } from "../_ui/notice";
import { useObservable } from "../_ui/observable";
import { appNameFor } from "./app-names";
import styles from "./deploy.module.css";
import { Names } from "./names";
import { type CodeCell, isBehind, type Offer, rangesOf } from "./offers";

export interface Wish {
  name: string;
  appName: string;
  replaces: number | null;
  cellIds: string[];
  access: Access | null;
  expiresInSeconds: number | undefined;
}

const OFFERED: Access[] = ["private", "link", "public"];

const describeOffer = ({ name, app }: Offer): string =>
  app ? `The app ${app.name || name}${app.members.length > 0 ? `: ${listOf(app.members)}` : ""}` : `${name}()`;

function Replacing({ appName, target }: { appName: string; target: NonNullable<Outputs["deploy"]["target"]> }) {
  const { number, tag, isFromHere, names } = target;
  if (isFromHere)
    return (
      <Notice>
        This replaces version {number} (<Names names={names} />
        ). Its link stays the same.
      </Notice>
    );
  return (
    <Notice tone="warning">
      There is an app {appName} that was not deployed from this notebook{tag && ` (${tag})`}. This would replace it.
      Choose another name to keep both.
    </Notice>
  );
}

interface DeployFormProps {
  id: string;
  cells: CodeCell[];
  /** At least one. */
  offers: Offer[];
  isKernelBehind: boolean;
  /** It keeps what was typed, for another try. */
  isHidden: boolean;
  onSubmit(wish: Wish): void;
}

export function DeployForm({ id, cells, offers, isKernelBehind, isHidden, onSubmit }: DeployFormProps) {
  const { session, cellId } = useController();
  const { notebookId, document } = session;
  const { path = "", kernel } = useObservable(session.status) ?? {};
  useObservable(session.runsFinished);
  const [offer, setOffer] = useState((offers.findLast(({ cell }) => cell.id === cellId) ?? offers.at(-1)) as Offer);
  const [typedName, setTypedName] = useState<string | null>(null);
  const [chosenAccess, setAccess] = useState<Access | null>(null);
  const [runsCells, setRunsCells] = useState(true);

  const appName = typedName ?? appNameFor(offer, document, path);
  const asking = trpc.deploy.target.queryOptions({ notebookId, appName }, { gcTime: 0 });
  const target = useQuery(asking).data;
  const access = chosenAccess ?? (target ? target.access : "private");
  const isEmpty = kernel === "none" || isKernelBehind;
  const behind = isEmpty
    ? cells
    : cells.filter((cell) => cell.number <= offer.cell.number && isBehind(cell, session.stateOf(cell.id).get()));
  const ranges = listOf(rangesOf(behind));

  const submit = async (event: FormEvent<HTMLFormElement>): Promise<void> => {
    event.preventDefault();
    const expiresInSeconds = lifetimeIn(new FormData(event.currentTarget)) ?? undefined;
    // What would be replaced has to have been on the screen.
    const unseen = target === undefined && (await queryClient.fetchQuery(asking).catch(() => null));
    if (unseen) return;
    onSubmit({
      name: offer.name,
      appName,
      replaces: target?.number ?? null,
      cellIds: runsCells ? behind.map(({ id }) => id) : [],
      access,
      expiresInSeconds,
    });
  };
  const choose = (name: string): void => {
    setOffer(offers.find((one) => one.name === name) ?? offer);
    setTypedName(null);
  };
  return (
    <form id={id} className={styles.form} hidden={isHidden} onSubmit={submit}>
      <Columns>
        <Field label="What to deploy">
          {(id) => (
            <Select id={id} value={offer.name} onChange={({ target }) => choose(target.value)}>
              {offers.map((one) => (
                <option key={one.name} value={one.name}>
                  {describeOffer(one)}
                </option>
              ))}
            </Select>
          )}
        </Field>
        <InputField
          label="Name"
          value={appName}
          required
          maxLength={64}
          pattern="[\w.\-]+"
          title="Letters, digits, dashes, dots and underscores"
          onChange={({ target }) => setTypedName(target.value)}
        />
      </Columns>
      <p className={styles.quiet}>
        {offer.app
          ? "Its functions go with the variables that they use, and get what their decorators ask for, their access included."
          : "It goes with the variables that it uses, and gets this project's packages, hardware, volumes and secrets."}
      </p>
      {target && <Replacing appName={appName} target={target} />}
      <AccessChoice
        offered={target?.access === "key" ? [...OFFERED, "key"] : OFFERED}
        chosen={access}
        onChoose={setAccess}
      />
      {access !== "private" && (
        <p className={styles.quiet}>
          Callers see its parameters, their defaults and its docstring. It runs with what this notebook can reach,
          including the home folder if you have installed packages, so do not let it run code or open paths that they
          send.
        </p>
      )}
      {access === "link" && !target?.hasLink && <LifetimeField kind="link" />}
      {behind.length > 0 && (
        <Checkbox checked={runsCells} onChange={({ target }) => setRunsCells(target.checked)}>
          Run {behind.length > 1 ? "cells" : "cell"} {ranges} first{" "}
          <small className={styles.quiet}>
            {isEmpty ? "The kernel does not have what they define" : "Not run yet, edited since, or ended in an error"}
          </small>
        </Checkbox>
      )}
    </form>
  );
}
