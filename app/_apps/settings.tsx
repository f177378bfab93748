import type { ReactNode } from "react";
import { describeRequests } from "../../protocol/gpu/request";
import { countOf } from "../../protocol/image/describe";
import { listOf } from "../../protocol/lists";
import type { Scaling } from "../../protocol/scaling/settings";
import { describeMemory } from "../_hardware/wording";
import { imageUrl } from "../_images/state";
import styles from "./apps.module.css";
import type { FunctionOverview } from "./live";
import { describeSeconds } from "./wording";

const SCALING: Record<keyof Scaling, { option: string; describe(value: number | null): string }> = {
  minContainers: {
    option: "min_containers",
    describe: (count) => (count ? `${countOf(count, "replica")} always warm` : "Scales to zero"),
  },
  maxContainers: {
    option: "max_containers",
    describe: (count) =>
      count === null ? "As many as the machine has room for" : `${countOf(count, "replica")} at most`,
  },
  bufferContainers: {
    option: "buffer_containers",
    describe: (count) => (count ? `${count} spare while there are calls` : "No spare replicas"),
  },
  scaledownSeconds: {
    option: "scaledown_window",
    describe: (seconds) => `A replica stops when idle for ${describeSeconds(seconds ?? 0)}`,
  },
};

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
export function Settings({
  overview: { spec, scaling, scaledInstances, environment },
}: {
  overview: FunctionOverview;
}) {
  const { container, concurrency, batching, retries } = spec;
  const { cpu, memoryMiB } = container.resources;
  const { image, volumes, secrets } = environment;
  const inForce = (Object.keys(SCALING) as (keyof Scaling)[]).map((key) => {
    const { option, describe } = SCALING[key];
    const isChanged = scaling[key] !== spec.scaling[key];
    return [
      option,
      <>
        {describe(scaling[key])}
        {isChanged && <small>Set by update_autoscaler, until the next deploy</small>}
      </>,
    ];
  });
  const unnamed = secrets.filter((name) => name === null).length;
  return (
    <>
      <Facts
        title="Scaling in force"
        facts={{
          ...Object.fromEntries(inForce),
          update_autoscaler:
            scaledInstances > 0 && `Other settings hold for ${countOf(scaledInstances, "instance")} with parameters`,
          single_use_containers: spec.isSingleUse && "A replica ends after one call",
        }}
      />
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
