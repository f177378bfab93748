import { useMutation, useQuery } from "@tanstack/react-query";
import { Eye, RefreshCw } from "lucide-react";
import { useState } from "react";
import { webhookLimits } from "../../protocol/jobs/limits";
import { api, trpc } from "../_api/client";
import { Note } from "../_apps/parts";
import { CopyField } from "../_endpoints/copy";
import { Button } from "../_ui/button";
import { FormDialog } from "../_ui/dialog";
import { Loaded } from "../_ui/empty";
import { Checkbox } from "../_ui/field";
import { reportError } from "../_ui/toasts";
import styles from "./jobs.module.css";

/** It is fetched only when it is asked for, so that it is on no screen by chance. */
function SigningSecret({ functionId }: { functionId: string }) {
  const [secret, setSecret] = useState<string | null>(null);
  const [isReplacing, setReplacing] = useState(false);
  const toggle = (): void =>
    secret ? setSecret(null) : void api.job.signingSecret.query({ functionId }).then(setSecret, reportError);
  return (
    <>
      <div className={styles.buttons}>
        <Button icon={Eye} onClick={toggle}>
          {secret ? "Hide" : "Show"} the signing secret
        </Button>
        <Button icon={RefreshCw} onClick={() => setReplacing(true)}>
          Replace it
        </Button>
      </div>
      {secret && <CopyField label="Signing secret" text={secret} />}
      {isReplacing && (
        <FormDialog
          title="Replace the signing secret?"
          action="Replace the secret"
          onSubmit={() => api.job.rotateSigningSecret.mutate({ functionId }).then(setSecret)}
          onClose={() => setReplacing(false)}
        >
          <p>
            For {webhookLimits.overlapHours} hours, webhooks are signed with both the new secret and the present one.
            Give the new one to every receiver in that time.
          </p>
        </FormDialog>
      )}
    </>
  );
}

export function WebhookSettings({ functionId }: { functionId: string }) {
  const query = useQuery(trpc.job.webhookSettings.queryOptions({ functionId }));
  const allow = useMutation(trpc.job.allowPrivateWebhooks.mutationOptions({ onSuccess: () => query.refetch() }));
  return (
    <section className={styles.section} aria-label="Webhooks">
      <h3>Webhooks</h3>
      <Note>
        A job with <code>"webhook": "https://…"</code> beside its input is sent there when it ends. Any Standard
        Webhooks library can check the signature with this function's secret.
      </Note>
      <Loaded query={query} what="the settings">
        {({ allowsPrivate, role }) => (
          <>
            {role !== "viewer" && <SigningSecret functionId={functionId} />}
            <Checkbox
              checked={allow.isPending ? allow.variables.isOn : allowsPrivate}
              disabled={role !== "owner"}
              onChange={({ target }) => allow.mutate({ isOn: target.checked })}
            >
              Allow webhooks to private addresses, in the whole workspace
            </Checkbox>
            <Note>
              Whoever can start a job can then have this server post to its own ports and to its network.
              {role !== "owner" && " Only an owner can change this."}
            </Note>
          </>
        )}
      </Loaded>
    </section>
  );
}
