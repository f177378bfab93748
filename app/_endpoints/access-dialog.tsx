import { useMutation } from "@tanstack/react-query";
import { useState } from "react";
import { type Access, access as accessModes } from "../../protocol/endpoints/web";
import { trpc } from "../_api/client";
import { Button } from "../_ui/button";
import { PlainDialog } from "../_ui/plain-dialog";
import { AccessChoice } from "./access-choice";
import { CopyField } from "./copy";
import { Passes } from "./passes";

interface AccessDialogProps {
  /** Of any kind. With a `pageUrl`, its links lead to that page. Leave it out for one that is a site of its own. */
  endpoint: { id: string; title: string; url: string; access: Access; pageUrl?: string | null };
  /** Called when its access has changed. */
  onChange?(): unknown;
  onClose(): void;
}

/** Each change holds at once. */
export function AccessDialog({ endpoint, onChange, onClose }: AccessDialogProps) {
  const { id: endpointId, title, url, pageUrl } = endpoint;
  const [saved, setSaved] = useState(endpoint.access);
  const [access, setAccess] = useState(saved);
  const saving = useMutation(
    trpc.endpoint.setAccess.mutationOptions({
      // One after another, so that the last to be chosen is the last to be stored.
      scope: { id: endpointId },
      onSuccess(_, change) {
        setSaved(change.access);
        onChange?.();
      },
      onError: () => setAccess(saved),
    }),
  );
  const choose = (access: Access): void => {
    setAccess(access);
    saving.mutate({ endpointId, access });
  };
  return (
    <PlainDialog title={`Access to ${title}`} onClose={onClose} footer={<Button onClick={onClose}>Done</Button>}>
      <CopyField label="URL" text={url} />
      {pageUrl && access !== "link" && <CopyField label="Page to share" text={pageUrl} />}
      <AccessChoice offered={accessModes.options} chosen={access} onChoose={choose} />
      {(access === "key" || access === "link") && (
        <Passes key={access} endpointId={endpointId} kind={access} hasPage={Boolean(pageUrl)} />
      )}
    </PlainDialog>
  );
}
