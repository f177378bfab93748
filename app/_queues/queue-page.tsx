import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { Eraser, Trash2 } from "lucide-react";
import { useParams } from "next/navigation";
import { useState } from "react";
import { trpc } from "../_api/client";
import { Heading, HomeFrame } from "../_home/frame";
import { Row, Rows } from "../_home/rows";
import { Button } from "../_ui/button";
import { Empty, Loaded } from "../_ui/empty";
import { Input } from "../_ui/field";
import { describeMoment } from "../_ui/time";
import { type Question, QuestionDialog } from "./questions";
import styles from "./queues.module.css";
import { describeContent, labelOf, REFRESH_MS, type Store, useStores } from "./store";

function Partitions({ storeId, prefix, onClear }: { storeId: string; prefix: string; onClear(key: string): void }) {
  const query = useQuery(
    trpc.queue.partitions.queryOptions(
      { storeId, prefix },
      { refetchInterval: REFRESH_MS, placeholderData: keepPreviousData },
    ),
  );
  return (
    <Loaded query={query} what="the partitions">
      {({ partitions, hasMore }) =>
        partitions.length > 0 ? (
          <>
            {hasMore && (
              <p className={styles.note}>These are the first {partitions.length}. Type a key to find others.</p>
            )}
            <Rows>
              {partitions.map(({ key, expiresAt, ...content }) => (
                <Row
                  key={key}
                  name={key || "Default partition"}
                  about={`To be cleared on ${describeMoment(expiresAt)} unless more is put`}
                  menu={() => [{ label: "Clear", icon: Eraser, run: () => onClear(key) }]}
                >
                  {describeContent("queue", content)}
                </Row>
              ))}
            </Rows>
          </>
        ) : prefix ? (
          <Empty title="No partition starts with that" text="Only those that have items are listed." />
        ) : (
          <Empty title="No items" text="A partition shows here once a program has put something into it." />
        )
      }
    </Loaded>
  );
}

function Queue({ store }: { store: Store }) {
  const [prefix, setPrefix] = useState("");
  const [asked, setAsked] = useState<Pick<Question, "type" | "partition"> | null>(null);
  return (
    <>
      <Heading title={labelOf(store)} about={describeContent("queue", store)}>
        <Button icon={Eraser} onClick={() => setAsked({ type: "clear" })}>
          Clear
        </Button>
        <Button icon={Trash2} onClick={() => setAsked({ type: "delete" })}>
          Delete
        </Button>
      </Heading>
      <Input
        type="search"
        aria-label="Find a partition"
        placeholder="Find a partition by the start of its key"
        maxLength={200}
        value={prefix}
        onChange={(event) => setPrefix(event.target.value)}
      />
      <Partitions storeId={store.id} prefix={prefix} onClear={(partition) => setAsked({ type: "clear", partition })} />
      {asked && <QuestionDialog {...asked} kind="queue" store={store} onClose={() => setAsked(null)} />}
    </>
  );
}

function OneQueue() {
  const { queueId } = useParams<{ queueId: string }>();
  return (
    <Loaded query={useStores("queue")} what="the queue">
      {(list) => {
        const store = list.find(({ id }) => id === queueId);
        if (store) return <Queue store={store} />;
        return (
          <Empty title="There is no such queue" text="It has been deleted, or has ended with its program.">
            <a href="/queues">Go to the queues</a>
          </Empty>
        );
      }}
    </Loaded>
  );
}

export default function QueuePage() {
  return (
    <HomeFrame section="Queues">
      <OneQueue />
    </HomeFrame>
  );
}
