import { useMutation } from "@tanstack/react-query";
import { useState } from "react";
import { asObject } from "../../protocol/notebook/json";
import { api, type Outputs, queryClient, trpc } from "../_api/client";
import type { NotebookSession } from "../_document/session";
import { useController } from "../_notebook/controller";
import { Button } from "../_ui/button";
import { PlainDialog } from "../_ui/plain-dialog";
import { reportError } from "../_ui/toasts";
import { rememberAppName } from "./app-names";
import { DeployForm, type Wish } from "./deploy-form";
import { Deployed } from "./deployed";
import { type CodeCell, offersIn } from "./offers";
import { Progress } from "./progress";
import { Setback } from "./setback";

export type Outcome = Outputs["deploy"]["run"];

const FORM_ID = "deploy-form";

const codeCellsOf = ({ document }: NotebookSession): CodeCell[] =>
  document
    .allCells()
    .flatMap(({ id, type, source }, index) =>
      type === "code" && source.trim() ? { id, number: index + 1, source } : [],
    );

function languageOf({ document }: NotebookSession): string {
  const { kernelspec, language_info } = document.metadata();
  return String(asObject(kernelspec).language ?? asObject(language_info).name ?? "python");
}

async function deploy(session: NotebookSession, wish: Wish): Promise<Outcome> {
  if (wish.cellIds.length > 0) await session.run(wish.cellIds);
  const outcome = await api.deploy.run
    .mutate({ notebookId: session.notebookId, ...wish })
    .finally(() => void queryClient.resetQueries(trpc.deploy.pathFilter()));
  if (outcome.outcome === "deployed") rememberAppName(session.document, wish.name, wish.appName);
  return outcome;
}

export function DeployDialog({ onClose }: { onClose(): void }) {
  const { session } = useController();
  const [cells] = useState(() => codeCellsOf(session));
  const [offers] = useState(() => offersIn(cells));
  /** The kernel has turned out to lack what cells that seem to have run should have given it. */
  const [isKernelBehind, setKernelBehind] = useState(false);
  const deploying = useMutation({
    mutationFn: (wish: Wish) => deploy(session, wish),
    onSuccess: ({ outcome }) => setKernelBehind(outcome === "undefined"),
    meta: { showsOwnError: true },
  });
  const { data, error, isPending, variables: wish } = deploying;
  const language = languageOf(session);

  if (data?.outcome === "deployed" && wish) return <Deployed name={wish.name} result={data} onClose={onClose} />;
  const isPython = /python/i.test(language);
  if (!isPython || offers.length === 0)
    return (
      <PlainDialog title="Deploy" onClose={onClose} footer={<Button onClick={onClose}>Close</Button>}>
        {isPython ? (
          <p>
            This notebook has no function yet. Write one in a cell, such as <code>def predict(text: str):</code>, and
            Deploy gives it a link that works while the notebook is closed.
          </p>
        ) : (
          <p>Only Python functions can be deployed, and this notebook's language is {language}.</p>
        )}
      </PlainDialog>
    );

  const cancel = (): void => {
    if (isPending) api.deploy.cancel.mutate({ notebookId: session.notebookId }).catch(reportError);
    onClose();
  };
  const footer = (
    <>
      <Button onClick={cancel}>Cancel</Button>
      <Button type="submit" form={FORM_ID} look="primary" disabled={isPending}>
        Deploy
      </Button>
    </>
  );
  return (
    <PlainDialog title="Deploy" onClose={cancel} footer={footer}>
      {wish && !isPending && <Setback name={wish.name} outcome={data} error={error} />}
      <DeployForm
        {...{ id: FORM_ID, cells, offers, isKernelBehind }}
        isHidden={isPending}
        onSubmit={deploying.mutate}
      />
      {isPending && <Progress />}
    </PlainDialog>
  );
}
