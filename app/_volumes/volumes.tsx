import { Cloud, CloudUpload, KeyRound, Pencil, Plus, Timer, Trash2 } from "lucide-react";
import { useState } from "react";
import { toast } from "sonner";
import { listOf } from "../../protocol/lists";
import { api } from "../_api/client";
import { refreshVolumes } from "../_files/upload-targets";
import { Heading, HomeFrame } from "../_home/frame";
import { Clipped, LoadedRows, Row } from "../_home/rows";
import { Button } from "../_ui/button";
import { FormDialog, NameDialog } from "../_ui/dialog";
import type { MenuItem } from "../_ui/menu";
import { reportError } from "../_ui/toasts";
import { BucketDialog, CredentialsDialog } from "./bucket-dialog";
import { describeUnsent, describeUsers, describeVolume, useVolumes, type Volume } from "./volume";
import styles from "./volumes.module.css";

type Asked = { type: "new" | "bucket" } | { type: "rename" | "credentials" | "delete"; volume: Volume };

const create = (name: string | null): Promise<void> => api.volume.create.mutate({ name }).then(refreshVolumes);

function sendRest({ id, label }: Volume): void {
  const waiting = toast.loading(`Uploading to ${label}`);
  api.volume.commit
    .mutate({ volumeId: id })
    .then(refreshVolumes, reportError)
    .finally(() => toast.dismiss(waiting));
}

function DeleteDialog({ volume, onClose }: { volume: Volume; onClose(): void }) {
  return (
    <FormDialog
      title={`Delete ${volume.label}?`}
      action="Delete the volume"
      isDestructive
      onSubmit={() => api.volume.remove.mutate({ volumeId: volume.id }).then(refreshVolumes)}
      onClose={onClose}
    >
      <p>
        {volume.bucket ? "What is in the bucket stays there." : "All its files are deleted for good."}
        {volume.unsent > 0 && ` ${describeUnsent(volume)}, and will be lost.`}
        {volume.projects.length > 0 && ` It is taken out of the environment of ${listOf(volume.projects)}.`}
      </p>
    </FormDialog>
  );
}

function VolumeList() {
  const volumes = useVolumes();
  const [asked, setAsked] = useState<Asked | null>(null);
  const close = (): void => setAsked(null);

  const menuOf = (volume: Volume): MenuItem[] => {
    const ask = (type: "rename" | "credentials" | "delete") => () => setAsked({ type, volume });
    return [
      volume.unsent > 0 && { label: "Upload what is left", icon: CloudUpload, run: () => sendRest(volume) },
      { label: volume.name ? "Rename" : "Name and keep", icon: Pencil, run: ask("rename") },
      volume.bucket && { label: "Change the credentials", icon: KeyRound, run: ask("credentials") },
      { label: "Delete", icon: Trash2, run: ask("delete") },
    ].filter((item) => !!item);
  };
  const row = (volume: Volume) => (
    <Row
      key={volume.id}
      name={volume.label}
      about={describeVolume(volume)}
      open={volume.bucket ? undefined : `/volumes/${volume.id}`}
      menu={() => menuOf(volume)}
    >
      {volume.unsent > 0 ? (
        <span className={styles.warning}>{describeUnsent(volume)}</span>
      ) : (
        <Clipped>{describeUsers(volume)}</Clipped>
      )}
    </Row>
  );
  return (
    <>
      <Heading title="Volumes" about="Shared folders. A project mounts them under Environment, in its runtime's menu.">
        <Button icon={Timer} onClick={() => create(null).catch(reportError)}>
          New temporary
        </Button>
        <Button icon={Cloud} onClick={() => setAsked({ type: "bucket" })}>
          Add a bucket
        </Button>
        <Button look="primary" icon={Plus} onClick={() => setAsked({ type: "new" })}>
          New volume
        </Button>
      </Heading>
      <LoadedRows
        query={volumes}
        what="the volumes"
        row={row}
        empty={{ title: "No volumes yet", text: "Make one for data sets and checkpoints, or add a cloud bucket." }}
      />
      {asked?.type === "new" && (
        <NameDialog title="New volume" action="Create" initial="" onSubmit={create} onClose={close} />
      )}
      {asked?.type === "bucket" && <BucketDialog onClose={close} />}
      {asked?.type === "rename" && (
        <NameDialog
          title={asked.volume.name ? `Rename ${asked.volume.name}` : "Name and keep the volume"}
          action="Save"
          initial={asked.volume.name ?? ""}
          onSubmit={(name) => api.volume.rename.mutate({ volumeId: asked.volume.id, name }).then(refreshVolumes)}
          onClose={close}
        />
      )}
      {asked?.type === "credentials" && asked.volume.bucket && (
        <CredentialsDialog volume={asked.volume} bucket={asked.volume.bucket} onClose={close} />
      )}
      {asked?.type === "delete" && <DeleteDialog volume={asked.volume} onClose={close} />}
    </>
  );
}

export default function Volumes() {
  return (
    <HomeFrame section="Volumes">
      <VolumeList />
    </HomeFrame>
  );
}
