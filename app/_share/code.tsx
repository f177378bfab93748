import { Check, Copy } from "lucide-react";
import { useRef, useState } from "react";
import type { Access } from "../../protocol/endpoints/web";
import { Button } from "../_ui/button";
import type { Call } from "./call";
import styles from "./share.module.css";
import { snippets } from "./snippets";

type Language = keyof typeof snippets;

const SECRETS = {
  private: { name: "WARMCELL_TOKEN", holds: "your API token" },
  key: { name: "WARMCELL_KEY", holds: "your key" },
  link: { name: "WARMCELL_KEY", holds: "the end of the link that you were given, from wcl_ on" },
  public: null,
};

const NEEDS = {
  curl: "",
  Python: "It needs the requests package.",
  JavaScript: "Run it with Node.js, as an .mjs file.",
};

export function Code({ call, access, saveAs }: { call: Call; access: Access; saveAs: string | null }) {
  const [language, setLanguage] = useState<Language>("curl");
  const [copied, setCopied] = useState("");
  const shown = useRef<HTMLPreElement>(null);
  const secret = SECRETS[access];
  const code = snippets[language](call, { secret: secret?.name ?? null, saveAs });
  const note = [secret && `Set ${secret.name} to ${secret.holds}.`, NEEDS[language]].filter(Boolean).join(" ");
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(code);
    } catch {
      // There is no clipboard API over plain HTTP. If this fails too, the text is at least selected.
      if (shown.current) getSelection()?.selectAllChildren(shown.current);
      if (!document.execCommand("copy")) return;
    }
    setCopied(code);
  };
  return (
    <section className={styles.card} aria-label="Code">
      <header>
        <h2>Code</h2>
        {(Object.keys(snippets) as Language[]).map((one) => (
          <Button key={one} look="quiet" aria-pressed={one === language} onClick={() => setLanguage(one)}>
            {one}
          </Button>
        ))}
        <Button look="quiet" icon={copied === code ? Check : Copy} onClick={copy}>
          {copied === code ? "Copied" : "Copy"}
        </Button>
      </header>
      <pre ref={shown}>{code}</pre>
      {note && <footer className={styles.muted}>{note}</footer>}
    </section>
  );
}
