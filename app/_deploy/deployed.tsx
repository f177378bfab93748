import { Fragment, useState } from "react";
import type { Access } from "../../protocol/endpoints/web";
import { appUrl } from "../_apps/addresses";
import { AccessDialog } from "../_endpoints/access-dialog";
import { CopyField } from "../_endpoints/copy";
import { Button } from "../_ui/button";
import { Notice } from "../_ui/notice";
import { PlainDialog } from "../_ui/plain-dialog";
import { describeMoment } from "../_ui/time";
import styles from "./deploy.module.css";
import type { Outcome } from "./deploy-dialog";
import { Names } from "./names";

type Result = Extract<Outcome, { outcome: "deployed" }>;
type Link = Result["links"][number];

const audiences: Record<Access, string> = {
  private: "Only members of the workspace can open it.",
  key: "It asks for a key.",
  link: "Anyone who has it can open it",
  public: "Anyone can open it.",
};

const describeAudience = ({ endpoint, expiresAt }: Link): string =>
  audiences[endpoint.access] + (expiresAt === null ? "" : `, until ${describeMoment(expiresAt)}.`);

function Load({ variables, environment, files, hasPackages }: Result) {
  const names = [...variables, ...files];
  const also = hasPackages ? ["the installed packages", "the home folder"] : [];
  return (
    <>
      {names.length + also.length > 0 && (
        <>
          It has its own copy of <Names names={names} also={also} />.{" "}
        </>
      )}
      {environment.length > 0 && (
        <>
          Its environment has the kernel's <Names names={environment} />.{" "}
        </>
      )}
    </>
  );
}

const isOnlyHere = (url: string): boolean => /^(127\.|\[::1\]$|(.+\.)?localhost$)/.test(new URL(url).hostname);

const Outward = ({ href, children }: { href: string; children: string }) => (
  <a href={href} target="_blank" rel="noreferrer">
    {children}
  </a>
);

export function Deployed({ name, result, onClose }: { name: string; result: Result; onClose(): void }) {
  const { links, appId, filesLeft, isTried } = result;
  const [asked, setAsked] = useState<Link | null>(null);
  if (asked) return <AccessDialog endpoint={asked.endpoint} onClose={onClose} />;
  const footer = (
    <Button look="primary" onClick={onClose}>
      Done
    </Button>
  );
  return (
    <PlainDialog title={`${name} is deployed`} onClose={onClose} footer={footer}>
      {links.map((link) => {
        const { endpoint, url, pageUrl } = link;
        return (
          <Fragment key={endpoint.id}>
            <CopyField
              label={links.length > 1 ? `Link to ${endpoint.name}` : "Link"}
              text={pageUrl}
              hint={describeAudience(link)}
            />
            <div className={styles.ways}>
              <Outward href={pageUrl}>Open it</Outward>
              {endpoint.web && endpoint.web.kind !== "fastapi" && <Outward href={url}>Open the site itself</Outward>}
              <Button look="quiet" onClick={() => setAsked(link)}>
                Change who may open it
              </Button>
            </div>
          </Fragment>
        );
      })}
      {!isTried && <Notice tone="warning">No replica has been seen to start. The first call will wait for one.</Notice>}
      {filesLeft.length > 0 && (
        <Notice tone="warning">
          Its code names <Names names={filesLeft} />, but a replica does not have the project's folder. Read what it
          needs into a variable, or put it on a volume, and deploy again.
        </Notice>
      )}
      {links.some(({ endpoint, url }) => endpoint.access !== "private" && isOnlyHere(url)) && (
        <Notice>
          This address works only on this machine. For colleagues, start the server with{" "}
          <code className={styles.flag}>--host</code> and <code className={styles.flag}>--public-url</code>.
        </Notice>
      )}
      <p className={styles.quiet}>
        <Load {...result} />
        You can close the notebook: it starts when it is called, and stops when it is idle. Its logs and versions are on{" "}
        <Outward href={appUrl(appId)}>its app's page</Outward>.
      </p>
    </PlainDialog>
  );
}
