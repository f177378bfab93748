import { useQuery } from "@tanstack/react-query";
import { Pencil, Plus, Trash2 } from "lucide-react";
import { useState } from "react";
import { listOf } from "../../protocol/lists";
import { api, trpc } from "../_api/client";
import { Heading, HomeFrame } from "../_home/frame";
import { Clipped, describeUse, LoadedRows, Row } from "../_home/rows";
import { Button } from "../_ui/button";
import { FormDialog } from "../_ui/dialog";
import { type Secret, SecretDialog } from "./secret-dialog";

function SecretList() {
  const secrets = useQuery(trpc.secret.list.queryOptions());
  const [asked, setAsked] = useState<{ type: "edit"; secret?: Secret } | { type: "delete"; secret: Secret } | null>(
    null,
  );
  const refresh = () => secrets.refetch();
  const close = (): void => setAsked(null);

  const row = (secret: Secret) => (
    <Row
      key={secret.id}
      name={secret.name}
      about={secret.variables.join(", ")}
      open={() => setAsked({ type: "edit", secret })}
      menu={() => [
        { label: "Edit", icon: Pencil, run: () => setAsked({ type: "edit", secret }) },
        { label: "Delete", icon: Trash2, run: () => setAsked({ type: "delete", secret }) },
      ]}
    >
      <Clipped>{describeUse(secret.projects, secret.neededBy)}</Clipped>
    </Row>
  );
  return (
    <>
      <Heading
        title="Secrets"
        about="Sets of environment variables. A project chooses them under Environment, in its runtime's menu."
      >
        <Button look="primary" icon={Plus} onClick={() => setAsked({ type: "edit" })}>
          New secret
        </Button>
      </Heading>
      <LoadedRows
        query={secrets}
        what="the secrets"
        row={row}
        empty={{ title: "No secrets yet", text: "Type in a token or a password, or import a .env file." }}
      />
      {asked?.type === "edit" && <SecretDialog secret={asked.secret} onSaved={refresh} onClose={close} />}
      {asked?.type === "delete" && (
        <FormDialog
          title={`Delete ${asked.secret.name}?`}
          action="Delete the secret"
          isDestructive
          onSubmit={() => api.secret.remove.mutate({ id: asked.secret.id }).then(refresh)}
          onClose={close}
        >
          <p>
            {asked.secret.projects.length > 0 &&
              `It is taken out of the environment of ${listOf(asked.secret.projects)}. `}
            {asked.secret.neededBy.length > 0 && `Another has to be chosen for ${listOf(asked.secret.neededBy)}. `}
            Runtimes that are up keep its variables until they stop.
          </p>
        </FormDialog>
      )}
    </>
  );
}

export default function Secrets() {
  return (
    <HomeFrame section="Secrets">
      <SecretList />
    </HomeFrame>
  );
}
