import { useMutation, useQuery } from "@tanstack/react-query";
import { Undo2 } from "lucide-react";
import { toast } from "sonner";
import { functionLimits } from "../../protocol/functions/limits";
import { countOf } from "../../protocol/image/describe";
import { listOf } from "../../protocol/lists";
import { type Outputs, trpc } from "../_api/client";
import { Button } from "../_ui/button";
import { Empty, Loaded } from "../_ui/empty";
import { describeMoment } from "../_ui/time";
import type { AppOverview } from "./live";
import { Note, Table } from "./parts";

const COLUMNS = [
  { name: "Version", width: 110 },
  { name: "Deployed", width: 190 },
  { name: "Tag", width: 150 },
  { name: "Changes" },
  { name: "Actions", width: 116, isActions: true },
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
  const rolling = useMutation(
    trpc.app.rollBack.mutationOptions({
      onSuccess({ number }, earlier) {
        toast(`Version ${earlier.number} is deployed again, as version ${number}.`);
        return query.refetch();
      },
    }),
  );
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
                  <td data-actions>
                    {index > 0 && app.state === "deployed" && (
                      <Button
                        look="quiet"
                        icon={Undo2}
                        aria-label={`Roll back to version ${version.number}`}
                        disabled={rolling.isPending}
                        onClick={() => rolling.mutate({ appId: app.id, number: version.number })}
                      >
                        Roll back
                      </Button>
                    )}
                  </td>
                </tr>
              ))}
            </Table>
            <Note>
              Rolling back deploys that version again, as the next. A function counts as changed when its options or any
              of the files sent with it have. The last {functionLimits.versionsPerApp} versions are kept.
            </Note>
          </>
        )
      }
    </Loaded>
  );
}
