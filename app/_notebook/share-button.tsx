import { useMutation, useQuery } from "@tanstack/react-query";
import { Share2 } from "lucide-react";
import { useState } from "react";
import { describeBytes, limits } from "../../protocol/limits";
import { api, type Outputs } from "../_api/client";
import { CopyField } from "../_endpoints/copy";
import { Button } from "../_ui/button";
import { Loaded } from "../_ui/empty";
import { Notice } from "../_ui/notice";
import { PlainDialog } from "../_ui/plain-dialog";
import { describeMoment } from "../_ui/time";
import { useController } from "./controller";

function Link({ share: { path, sharedAt, hasOutputs, isCurrent } }: { share: NonNullable<Outputs["share"]["get"]> }) {
  const isLocal = /^(localhost|127\.0\.0\.1|\[::1\])$/.test(location.hostname);
  return (
    <>
      {path ? (
        <CopyField
          label="Link"
          text={location.origin + path}
          hint={
            isLocal && "This address works only on this machine. For others, Warmcell needs one that they can reach."
          }
        />
      ) : (
        <Notice tone="warning">The link cannot be shown again. For a new one, stop sharing and share again.</Notice>
      )}
      <Notice>
        It shows the notebook as of {describeMoment(sharedAt)}.{" "}
        {isCurrent ? "Nothing has changed since." : "The notebook has changed since."}
      </Notice>
      {!hasOutputs && (
        <Notice tone="warning">
          It shows no outputs, since they have more than {describeBytes(limits.versionOutputChars)}. Clear the largest,
          and update the link.
        </Notice>
      )}
    </>
  );
}

function ShareDialog({ onClose }: { onClose(): void }) {
  const { notebookId, edits } = useController().session;
  const share = useQuery({
    queryKey: ["share", notebookId],
    queryFn: () => edits.flushed().then(() => api.share.get.query({ notebookId })),
    gcTime: 0,
  });
  const change = useMutation({
    mutationFn: (action: "publish" | "revoke") => api.share[action].mutate({ notebookId }),
    onSuccess: () => share.refetch(),
  });
  const footer = (
    <>
      {share.data && (
        <Button look="danger" disabled={change.isPending} onClick={() => change.mutate("revoke")}>
          Stop sharing
        </Button>
      )}
      <Button onClick={onClose}>Done</Button>
      {share.isSuccess && !share.data?.isCurrent && (
        <Button look="primary" disabled={change.isPending} onClick={() => change.mutate("publish")}>
          {share.data ? "Update the link" : "Create a link"}
        </Button>
      )}
    </>
  );
  return (
    <PlainDialog title="Share this notebook" footer={footer} onClose={onClose}>
      <p>
        Anyone with the link can read, download and copy the cells and their outputs, without signing in. They get
        nothing else of the project. Later changes stay private until you update the link.
      </p>
      <Loaded query={share} what="the link">
        {(found) => found && <Link share={found} />}
      </Loaded>
    </PlainDialog>
  );
}

export function ShareButton() {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button look="quiet" icon={Share2} onClick={() => setOpen(true)}>
        Share
      </Button>
      {isOpen && <ShareDialog onClose={() => setOpen(false)} />}
    </>
  );
}
