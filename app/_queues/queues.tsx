import { Eraser, Trash2 } from "lucide-react";
import { useState } from "react";
import { Heading, HomeFrame } from "../_home/frame";
import { LoadedRows, Row } from "../_home/rows";
import { describeMoment } from "../_ui/time";
import { type Question, QuestionDialog } from "./questions";
import styles from "./queues.module.css";
import { describeContent, type Kind, labelOf, type Store, useStores } from "./store";

const WORDING = {
  queue: { name: "Queue", sample: "jobs" },
  dict: { name: "Dict", sample: "results" },
};

function StoreList({ kind }: { kind: Kind }) {
  const [asked, setAsked] = useState<Question | null>(null);
  const { name, sample } = WORDING[kind];
  const row = (store: Store) => (
    <Row
      key={store.id}
      name={labelOf(store)}
      about={store.name ? `Made by ${store.createdBy} on ${describeMoment(store.createdAt)}` : "Ends with its program"}
      open={kind === "queue" ? `/queues/${store.id}` : undefined}
      menu={() => [
        { label: "Clear", icon: Eraser, run: () => setAsked({ type: "clear", kind, store }) },
        { label: "Delete", icon: Trash2, run: () => setAsked({ type: "delete", kind, store }) },
      ]}
    >
      {describeContent(kind, store)}
    </Row>
  );
  const example = <code>{`warmcell.${name}.from_name("${sample}", create_if_missing=True)`}</code>;
  const empty = { title: `No ${kind}s yet`, text: <>In a cell or a script, use {example}</> };
  return (
    <>
      <LoadedRows query={useStores(kind)} what={`the ${kind}s`} row={row} empty={empty} />
      {asked && <QuestionDialog {...asked} onClose={() => setAsked(null)} />}
    </>
  );
}

export default function Queues() {
  return (
    <HomeFrame section="Queues">
      <Heading title="Queues and dicts" about="Programs pass work through queues, and share values in dicts." />
      {(["queue", "dict"] as const).map((kind) => (
        <section key={kind} className={styles.kind} aria-label={`${WORDING[kind].name}s`}>
          <h3>{WORDING[kind].name}s</h3>
          <StoreList kind={kind} />
        </section>
      ))}
    </HomeFrame>
  );
}
