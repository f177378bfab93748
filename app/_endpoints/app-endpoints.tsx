import { useQuery } from "@tanstack/react-query";
import { trpc } from "../_api/client";
import { functionUrl } from "../_apps/addresses";
import { LIVE, steady } from "../_apps/live";
import { Empty, Loaded } from "../_ui/empty";
import { EndpointTable } from "./endpoint-table";

export function AppEndpoints({ appId }: { appId: string }) {
  const query = steady(useQuery(trpc.app.endpoints.queryOptions({ appId }, LIVE)));
  return (
    <Loaded query={query} what="the endpoints">
      {(endpoints) =>
        endpoints.length === 0 ? (
          <Empty title="No endpoints" text="Deploy the app, and each of its functions gets one." />
        ) : (
          <EndpointTable
            endpoints={endpoints}
            heading={({ name, functionId }) => ({ name, href: functionUrl(appId, functionId ?? "") })}
            onChange={query.refetch}
          />
        )
      }
    </Loaded>
  );
}
