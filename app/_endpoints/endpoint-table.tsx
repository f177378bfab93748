import { ExternalLink } from "lucide-react";
import { useState } from "react";
import type { Outputs } from "../_api/client";
import { type Column, Table, When } from "../_apps/parts";
import { describeCount } from "../_apps/wording";
import { Button, IconButton } from "../_ui/button";
import { useNow } from "../_ui/time";
import { ACCESS } from "./access-choice";
import { AccessDialog } from "./access-dialog";
import { CopyButton } from "./copy";
import styles from "./endpoints.module.css";

export type ListedEndpoint = Outputs["app"]["endpoints"][number];

const COLUMNS: Column[] = [
  { name: "Endpoint" },
  { name: "Access", width: 160 },
  { name: "Requests", width: 84, isNumber: true },
  { name: "Failed", width: 64, isNumber: true },
  { name: "Last request", width: 124, isNumber: true },
  { name: "Actions", width: 80, isActions: true },
];

const kindNames = { asgi: "ASGI app", wsgi: "WSGI app", server: "web server" };

function describeKind({ web, functionId }: ListedEndpoint): string {
  if (!web) return functionId === null ? "tunnel" : "jobs";
  return web.kind === "fastapi" ? (web.httpMethod ?? "") : kindNames[web.kind];
}

/** A tunnel leads to a site, which needs no form. */
const pageOf = ({ functionId, pageUrl }: ListedEndpoint): string | null => (functionId === null ? null : pageUrl);

interface EndpointTableProps<Endpoint> {
  endpoints: Endpoint[];
  /** What each is called here, and the page that says more. */
  heading(endpoint: Endpoint): { name: string; href?: string | undefined };
  onChange(): unknown;
}

export function EndpointTable<Endpoint extends ListedEndpoint>(props: EndpointTableProps<Endpoint>) {
  const { endpoints, heading, onChange } = props;
  const [asked, setAsked] = useState<Endpoint | null>(null);
  const now = useNow(5_000);
  const row = (endpoint: Endpoint) => {
    const { id, url, access, counts } = endpoint;
    const { name, href } = heading(endpoint);
    return (
      <tr key={id}>
        <th scope="row" title={name}>
          {href ? <a href={href}>{name}</a> : name}
          <small>{describeKind(endpoint)}</small>
          <code className={styles.url}>{url}</code>
        </th>
        <td>
          <Button
            look="quiet"
            className={styles.access}
            aria-label={`${ACCESS[access].name}: change the access to ${name}`}
            onClick={() => setAsked(endpoint)}
          >
            {ACCESS[access].name}
          </Button>
        </td>
        <td data-number data-tone={counts.requests === 0 ? "quiet" : undefined}>
          {describeCount(counts.requests)}
        </td>
        <td data-number data-tone={counts.failures === 0 ? "quiet" : "danger"}>
          {describeCount(counts.failures)}
        </td>
        <td data-number data-tone="quiet">
          {counts.lastAt === null ? "Never" : <When at={Math.min(counts.lastAt, now)} now={now} />}
        </td>
        <td data-actions>
          <CopyButton label={`Copy the URL of ${name}`} text={url} />
          <IconButton
            label={`Open ${name}`}
            icon={ExternalLink}
            onClick={() => window.open(pageOf(endpoint) ?? `${url}/`, "_blank", "noopener")}
          />
        </td>
      </tr>
    );
  };
  return (
    <>
      <Table label="Endpoints" columns={COLUMNS}>
        {endpoints.toSorted((a, b) => Number(b.isWeb) - Number(a.isWeb)).map(row)}
      </Table>
      {asked && (
        <AccessDialog
          endpoint={{ ...asked, pageUrl: pageOf(asked) }}
          onChange={onChange}
          onClose={() => setAsked(null)}
        />
      )}
    </>
  );
}
