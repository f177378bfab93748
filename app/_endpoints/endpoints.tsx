import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { trpc } from "../_api/client";
import { functionUrl } from "../_apps/addresses";
import { AppsFrame, LIVE, steady } from "../_apps/live";
import { describeCount } from "../_apps/wording";
import { Heading } from "../_home/frame";
import { Empty, Loaded } from "../_ui/empty";
import { Checkbox } from "../_ui/field";
import { EndpointTable, type ListedEndpoint } from "./endpoint-table";

/** Every deployed function can take jobs, and most are never given one. */
const isUnused = ({ isWeb, access, counts }: ListedEndpoint): boolean =>
  !isWeb && access === "private" && counts.requests === 0;

function EndpointList() {
  const query = steady(useQuery(trpc.endpoint.list.queryOptions(undefined, LIVE)));
  const [showsAll, setShowsAll] = useState(false);
  const unused = query.data?.filter(isUnused).length ?? 0;
  const text = (
    <>
      Write a function in a notebook and press Deploy, or put <code>@warmcell.fastapi_endpoint()</code> on one in a
      script.
    </>
  );
  return (
    <>
      <Heading title="Endpoints" about="Functions and ports behind a link, and who may open each." />
      <Loaded query={query} what="the endpoints">
        {(all) =>
          all.length === (showsAll ? 0 : unused) ? (
            <Empty title="No endpoints yet" text={text} />
          ) : (
            <EndpointTable
              endpoints={all.filter((endpoint) => showsAll || !isUnused(endpoint))}
              heading={({ title, appId, functionId }) => ({
                name: title,
                href: appId && functionId ? functionUrl(appId, functionId) : undefined,
              })}
              onChange={query.refetch}
            />
          )
        }
      </Loaded>
      {unused > 0 && (
        <Checkbox checked={showsAll} onChange={({ target }) => setShowsAll(target.checked)}>
          Show the functions that could take jobs, and have had none ({describeCount(unused)})
        </Checkbox>
      )}
    </>
  );
}

export default function Endpoints() {
  return (
    <AppsFrame section="Endpoints">
      <EndpointList />
    </AppsFrame>
  );
}
