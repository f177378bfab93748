// A notebook that is shared by link. Nothing here may import `_api/client`, which sends a stranger to the sign-in page.
import { QueryClient, QueryClientProvider, useQuery } from "@tanstack/react-query";
import { Copy, Download } from "lucide-react";
import { useEffect, useState, useSyncExternalStore } from "react";
import { readNotebook } from "../../protocol/notebook/ipynb";
import { SHARE_HEADER, SHARED_API, type SharedNotebook } from "../../protocol/notebook/sharing";
import { request } from "../_api/http";
import { save } from "../_notebook/exports";
import { Button } from "../_ui/button";
import { Loaded } from "../_ui/empty";
import { Logo } from "../_ui/logo";
import { Notice } from "../_ui/notice";
import { describeMoment } from "../_ui/time";
import { Cells } from "./cells";
import { CopyDialog } from "./copy-dialog";
import styles from "./shared.module.css";

const queryClient = new QueryClient({
  defaultOptions: { queries: { retry: false, networkMode: "always" }, mutations: { networkMode: "always" } },
});

async function load(secret: string) {
  const get = (path: string) => request(path, { headers: { [SHARE_HEADER]: secret }, cache: "no-store" });
  const about: SharedNotebook = await (await get(SHARED_API)).json();
  const bytes = new Uint8Array(await (await get(`${SHARED_API}/file`)).arrayBuffer());
  return { ...about, bytes, file: readNotebook(bytes) };
}

function onHashChange(changed: () => void): () => void {
  addEventListener("hashchange", changed);
  return () => removeEventListener("hashchange", changed);
}

function SharedView() {
  // A chat program may have taken a full stop or a bracket for part of the link.
  const secret = useSyncExternalStore(onHashChange, () => /^#(\w*)/.exec(location.hash)?.[1] ?? "");
  const shared = useQuery({
    queryKey: ["shared", secret],
    queryFn: () => load(secret),
    staleTime: Number.POSITIVE_INFINITY,
    structuralSharing: false,
  });
  const [isCopying, setCopying] = useState(false);
  const { data } = shared;
  useEffect(() => {
    document.title = `${data?.name ?? "Shared notebook"} · Warmcell`;
  }, [data]);
  return (
    <div className={styles.page}>
      <header>
        <Logo />
        <h1>{data?.name ?? "Shared notebook"}</h1>
        {data && (
          <>
            <span>Read-only, as of {describeMoment(data.sharedAt)}</span>
            <Button icon={Download} onClick={() => save(data.name, data.bytes)}>
              Download
            </Button>
            <Button look="primary" icon={Copy} onClick={() => setCopying(true)}>
              Copy to my project
            </Button>
          </>
        )}
      </header>
      <main>
        <Loaded query={shared} what="the notebook">
          {({ file, hasOutputs }) => (
            <>
              {!hasOutputs && <Notice>Its outputs were too large to share.</Notice>}
              <Cells key={secret} file={file} />
            </>
          )}
        </Loaded>
      </main>
      {data && isCopying && <CopyDialog secret={secret} name={data.name} onClose={() => setCopying(false)} />}
    </div>
  );
}

export default function SharedPage() {
  return (
    <QueryClientProvider client={queryClient}>
      <SharedView />
    </QueryClientProvider>
  );
}
