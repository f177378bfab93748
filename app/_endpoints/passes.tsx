import { useMutation, useQuery } from "@tanstack/react-query";
import { Link, Plus } from "lucide-react";
import { useState } from "react";
import { type Outputs, trpc } from "../_api/client";
import { describeCount, describeWhen } from "../_apps/wording";
import { Button } from "../_ui/button";
import { Loaded } from "../_ui/empty";
import { FieldGroup } from "../_ui/field";
import { CopyButton, CopyField } from "./copy";
import styles from "./endpoints.module.css";
import { type NewPass, PassForm } from "./pass-form";

type Pass = Outputs["endpoint"]["passes"][number];

/** The gateway reports use every few seconds. */
const REFRESH_MS = 3_000;

function describePass({ kind, hint, used, quota, quotaPeriod, perMinute, expiresAt }: Pass, now: number): string {
  const period = quotaPeriod === "day" ? "today" : "this month";
  const facts = [
    kind === "key" && `Ends in ${hint}`,
    `Requests ${period}: ${describeCount(used)}${quota === null ? "" : ` of ${describeCount(quota)}`}`,
    perMinute !== null && `${describeCount(perMinute)} a minute`,
    expiresAt !== null && `${expiresAt > now ? "Expires" : "Expired"} ${describeWhen(expiresAt, now)}`,
  ];
  return facts.filter(Boolean).join(" · ");
}

function PassRow({ pass, link, onRevoke }: { pass: Pass; link: string | null; onRevoke(): void }) {
  const [isAsked, setAsked] = useState(false);
  const now = Date.now();
  const isValid = pass.expiresAt === null || pass.expiresAt > now;
  return (
    <li>
      <div>
        <strong>{pass.name}</strong>
        <small>{describePass(pass, now)}</small>
      </div>
      {link && isValid && <CopyButton label={`Copy the link ${pass.name}`} text={link} />}
      {pass.url && pass.url !== link && isValid && (
        <CopyButton label={`Copy ${pass.name} as a direct link, past the page`} text={pass.url} icon={Link} />
      )}
      <Button
        look={isAsked ? "danger" : "quiet"}
        onClick={() => (isAsked || !isValid ? onRevoke() : setAsked(true))}
        onBlur={() => setAsked(false)}
      >
        {isAsked ? "Revoke for good" : isValid ? "Revoke" : "Remove"}
      </Button>
    </li>
  );
}

interface PassesProps {
  endpointId: string;
  kind: Pass["kind"];
  /** Links lead to the endpoint's share page, and not to the endpoint itself. */
  hasPage: boolean;
}

export function Passes({ endpointId, kind, hasPage }: PassesProps) {
  const query = useQuery(trpc.endpoint.passes.queryOptions({ endpointId }, { refetchInterval: REFRESH_MS }));
  const revoking = useMutation(trpc.endpoint.revokePass.mutationOptions({ onSuccess: () => query.refetch() }));
  const [isMaking, setMaking] = useState(false);
  const [made, setMade] = useState<NewPass | null>(null);
  const linkOf = (pass: Pass): string | null => (hasPage ? pass.pageUrl : pass.url);
  const show = async (pass: NewPass): Promise<void> => {
    await query.refetch();
    setMade(pass);
    setMaking(false);
  };
  const list = (passes: Pass[]) =>
    passes.length === 0 ? (
      !isMaking && <small>There is no {kind} yet, so only members get in.</small>
    ) : (
      <ul className={styles.passes}>
        {passes.map((pass) => (
          <PassRow
            key={pass.id}
            pass={pass}
            link={linkOf(pass)}
            onRevoke={() => revoking.mutate({ endpointId, passId: pass.id })}
          />
        ))}
      </ul>
    );
  const keyHint = (
    <>
      Copy it now: it is not shown again. Send it as <code>Authorization: Bearer KEY</code>.
    </>
  );
  return (
    <>
      {made && query.data?.some(({ id }) => id === made.id) && (
        <CopyField label={`The new ${kind}`} text={linkOf(made) ?? made.secret} hint={kind === "key" && keyHint} />
      )}
      <FieldGroup label={kind === "key" ? "Keys" : "Links"}>
        <Loaded query={query} what={`the ${kind}s`}>
          {(passes) => list(passes.filter((pass) => pass.kind === kind))}
        </Loaded>
        {isMaking ? (
          <PassForm endpointId={endpointId} kind={kind} onMade={show} onCancel={() => setMaking(false)} />
        ) : (
          <div>
            <Button icon={Plus} onClick={() => setMaking(true)}>
              New {kind}
            </Button>
          </div>
        )}
      </FieldGroup>
    </>
  );
}
