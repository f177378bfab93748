import { useQuery } from "@tanstack/react-query";
import { trpc } from "../_api/client";
import { type FunctionOverview, LIVE, steady } from "../_apps/live";
import { Loaded } from "../_ui/empty";
import { Notice } from "../_ui/notice";
import { EndpointTable } from "./endpoint-table";
import styles from "./endpoints.module.css";

const Rollout = ({ share }: { share: number }) => (
  <Notice>
    {share === 0
      ? "Replicas of an earlier version answer, until one of the new version is ready."
      : `The new version is taking over. It gets ${Math.floor(share * 100)}% of the requests.`}
    <progress className={styles.rollout} aria-label="Rollout" value={share} />
  </Notice>
);

/** On the page of a function that takes requests. */
export function Traffic({ overview: { id: functionId, rolloutShare } }: { overview: FunctionOverview }) {
  const query = steady(useQuery(trpc.function.endpoints.queryOptions({ functionId }, LIVE)));
  return (
    <>
      {rolloutShare !== null && <Rollout share={rolloutShare} />}
      <Loaded query={query} what="its endpoints">
        {(endpoints) => (
          <EndpointTable
            endpoints={endpoints.filter(({ isWeb }) => isWeb)}
            heading={({ name }) => ({ name })}
            onChange={query.refetch}
          />
        )}
      </Loaded>
    </>
  );
}
