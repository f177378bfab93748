import { useQuery } from "@tanstack/react-query";
import { memo, useMemo } from "react";
import type { FileCell, NotebookFile } from "../../protocol/notebook/ipynb";
import { asNumber, asObject } from "../../protocol/notebook/json";
import { widgetsFromMetadata } from "../../protocol/notebook/widget-file";
import { Markdown, MarkdownContext, type MarkdownHome } from "../_markdown/markdown";
import { languageIn } from "../_notebook/exports";
import { anchorOf } from "../_notebook/outline";
import { Empty } from "../_ui/empty";
import { useHasComeNear } from "./near";
import { type Models, SavedOutputs } from "./saved-outputs";
import styles from "./shared.module.css";

const home: MarkdownHome = {
  projectId: null,
  folder: "",
  goToHeading: (anchor) =>
    [...document.querySelectorAll("[data-markdown] :is(h1, h2, h3, h4, h5, h6)")]
      .find(({ textContent }) => anchorOf(textContent) === anchorOf(anchor))
      ?.scrollIntoView({ block: "center" }),
};

/** Monaco escapes the text. */
async function colour(source: string, language: string): Promise<string> {
  const { monaco } = await import("../_editor/monaco");
  return (await monaco.editor.colorize(source, language, {})).replaceAll("\u00a0", " ");
}

function Cell({
  cell,
  number,
  language,
  models,
}: {
  cell: FileCell;
  number: number;
  language: string;
  models: Models;
}) {
  const { type, source, fields, executionCount, outputs } = cell;
  const [isNear, watch] = useHasComeNear();
  const { data: coloured } = useQuery({
    queryKey: ["coloured", language, source],
    queryFn: () => colour(source, language),
    enabled: isNear && type === "code",
    staleTime: Number.POSITIVE_INFINITY,
  });
  return (
    <article ref={watch} className={styles.cell} aria-label={`Cell ${number}, ${type}`}>
      {type === "code" && <small>[{asNumber(executionCount) ?? " "}]</small>}
      {type === "markdown" ? (
        <Markdown source={source} attachments={fields.attachments} />
      ) : (
        <pre
          className={styles.source}
          {...(coloured ? { dangerouslySetInnerHTML: { __html: coloured } } : { children: source })}
        />
      )}
      {outputs.length > 0 && <SavedOutputs saved={outputs} models={models} drawsFrames={isNear} />}
    </article>
  );
}

export const Cells = memo(function Cells({ file: { fields, cells } }: { file: NotebookFile }) {
  const metadata = asObject(fields.metadata);
  const models = useMemo(() => new Map(widgetsFromMetadata(metadata)), [metadata]);
  if (cells.length === 0) return <Empty title="This notebook has no cells" />;
  return (
    <MarkdownContext value={home}>
      {cells.map((cell, at) => (
        <Cell key={cell.id} cell={cell} number={at + 1} language={languageIn(metadata)} models={models} />
      ))}
    </MarkdownContext>
  );
});
