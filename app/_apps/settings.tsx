import type { ReactNode } from "react";
import { describeRequests } from "../../protocol/gpu/request";
import { countOf } from "../../protocol/image/describe";
import { listOf } from "../../protocol/lists";
import { describeMemory } from "../_hardware/wording";
import { imageUrl } from "../_images/state";
import styles from "./apps.module.css";
import type { FunctionOverview } from "./live";
import { describeSeconds } from "./wording";

export const Facts = ({ title, facts }: { title: string; facts: Record<string, ReactNode> }) => (
  <section className={styles.facts} aria-label={title}>
    <h3>{title}</h3>
    <dl>
      {Object.entries(facts).map(
        ([name, value]) =>
          value && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  </section>
);

/** Under the names of the options that change them. */
export function Settings({ overview: { spec, environment } }: { overview: FunctionOverview }) {
  const { container, concurrency, batching, retries } = spec;
  const { cpu, memoryMiB } = container.resources;
  const { image, volumes, secrets } = environment;
  const unnamed = secrets.filter((name) => name === null).length;
  return (
    <>
      <Facts
        title="Calls"
        facts={{
          timeout: describeSeconds(spec.timeoutSeconds),
          startup_timeout: describeSeconds(spec.startupSeconds),
          retries:
            retries.most > 0 ? `${retries.most}, the first after ${describeSeconds(retries.initialSeconds)}` : "None",
          max_inputs: `${countOf(concurrency.most, "call")} at a time in a replica`,
          target_inputs:
            concurrency.target < concurrency.most && `More replicas start above ${concurrency.target} each`,
          single_use_containers: spec.isSingleUse && "A replica ends after one call",
          max_batch_size: batching && `${batching.size}, gathered for ${batching.waitMs} ms at most`,
        }}
      />
      <Facts
        title="Container"
        facts={{
          gpu: describeRequests(container.gpu) || "None",
          cpu: cpu ? `Up to ${countOf(cpu, "core")}` : "The default limit",
          memory: memoryMiB ? `Up to ${describeMemory(memoryMiB)}` : "The default limit",
          image: image?.name ? (
            <a href={imageUrl(image.id)}>{image.name}</a>
          ) : container.imageId ? (
            "Defined in the code"
          ) : (
            "The default"
          ),
          volumes:
            volumes.length > 0 &&
            volumes.map(({ volumeId, name, path, readOnly }) => (
              <div key={path}>
                {name ? <a href={`/volumes/${volumeId}`}>{name}</a> : "One without a name"} at {path}
                {readOnly && ", read-only"}
              </div>
            )),
          secrets: listOf([
            ...secrets.flatMap((name) => name ?? []),
            ...(unnamed > 0 ? [`${unnamed} from the code`] : []),
          ]),
          block_network: container.blockNetwork && "It has no network",
        }}
      />
    </>
  );
}
