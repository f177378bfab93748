import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { JOBS_PATH, takesJobs } from "../../protocol/jobs/forwarding";
import { type Outputs, trpc } from "../_api/client";
import { type FunctionOverview, LIVE, steady } from "../_apps/live";
import { Note } from "../_apps/parts";
import { CopyButton, CopyField } from "../_endpoints/copy";
import { Loaded } from "../_ui/empty";
import { Field, Select } from "../_ui/field";
import { curlFor } from "./curl";
import { JobList } from "./job-list";
import styles from "./jobs.module.css";
import { WebhookSettings } from "./webhook-settings";

type Endpoint = Outputs["function"]["endpoints"][number];

function Address({ endpoints, spec }: { endpoints: Endpoint[]; spec: FunctionOverview["spec"] }) {
  const [chosen, choose] = useState("");
  const methodOf = ({ method }: Endpoint) => spec.methods.find(({ name }) => name === method);
  const able = endpoints.filter((one) => takesJobs(one.web) && !methodOf(one)?.isGenerator);
  const endpoint = able.find(({ id }) => id === chosen) ?? able[0];
  if (!endpoint)
    return <Note>It takes no jobs now. The functions of a deployed app do, except generators and whole web apps.</Note>;
  const url = endpoint.url + JOBS_PATH;
  const curl = curlFor(url, endpoint.access, methodOf(endpoint)?.signature ?? null, spec.signature);
  return (
    <div className={styles.section}>
      {able.length > 1 && (
        <Field label="Method">
          {(id) => (
            <Select id={id} value={endpoint.id} onChange={({ target }) => choose(target.value)}>
              {able.map((one) => (
                <option key={one.id} value={one.id}>
                  {one.method}
                </option>
              ))}
            </Select>
          )}
        </Field>
      )}
      <CopyField label="Address for jobs" text={url} />
      <div className={styles.command}>
        <pre>{curl}</pre>
        <CopyButton label="Copy the command" text={curl} />
      </div>
    </div>
  );
}

export function Jobs({ overview: { id: functionId, spec } }: { overview: FunctionOverview }) {
  const endpoints = steady(useQuery(trpc.function.endpoints.queryOptions({ functionId }, LIVE)));
  return (
    <>
      <Loaded query={endpoints} what="the address">
        {(all) => <Address endpoints={all} spec={spec} />}
      </Loaded>
      <JobList functionId={functionId} />
      <WebhookSettings functionId={functionId} />
    </>
  );
}
