import { useQuery } from "@tanstack/react-query";
import { functionLimits } from "../../protocol/functions/limits";
import { countOf } from "../../protocol/image/describe";
import { listOf } from "../../protocol/lists";
import { type Outputs, trpc } from "../_api/client";
import { Empty, Loaded } from "../_ui/empty";
import { describeMoment } from "../_ui/time";
import type { AppOverview } from "./live";
import { Note, Table } from "./parts";

const COLUMNS = [
  { name: "Version", width: 110 },
  { name: "Deployed", width: 210 },
  { name: "Tag", width: 150 },
  { name: "Changes" },
];
const MOST_NAMES = 5;

function describeChanges({ changes, functions }: Outputs["app"]["versions"][number]): string {
  if (!changes) return countOf(functions, "function");
  const sentences = Object.entries({ Added: changes.added, Changed: changes.changed, Removed: changes.removed })
    .filter(([, names]) => names.length > 0)
    .map(
      ([verb, names]) => `${verb} ${names.length > MOST_NAMES ? countOf(names.length, "function") : listOf(names)}.`,
    );
  return sentences.join(" ") || "None";
}

export function Versions({ app }: { app: AppOverview }) {
  const query = useQuery(trpc.app.versions.queryOptions({ appId: app.id }));
  return (
    <Loaded query={query} what="the versions">
      {(versions) =>
        versions.length === 0 ? (
          <Empty title="No versions" text="Each deploy makes one." />
        ) : (
          <>
            <Table label="Versions" columns={COLUMNS}>
              {versions.map((version, index) => (
                <tr key={version.number}>
                  <th scope="row">
                    {version.number}
                    {index === 0 && app.state !== "stopped" && <small>current</small>}
                  </th>
                  <td>{describeMoment(version.createdAt)}</td>
                  <td title={version.tag}>{version.tag}</td>
                  <td data-wraps>{describeChanges(version)}</td>
                </tr>
              ))}
            </Table>
            <Note>
              A function counts as changed when its options or any of the files sent with it have. The last{" "}
              {functionLimits.versionsPerApp} versions are kept.
            </Note>
          </>
        )
      }
    </Loaded>
  );
}
