import "katex/dist/katex.min.css";
import { createContext, type MouseEvent, memo, use } from "react";
import ReactMarkdown, { type Options } from "react-markdown";
import rehypeKatex from "rehype-katex";
import rehypeRaw from "rehype-raw";
import rehypeSanitize, { defaultSchema } from "rehype-sanitize";
import remarkGfm from "remark-gfm";
import { asObject, type Json } from "../../protocol/notebook/json";
import { joinLines } from "../../protocol/notebook/multiline";
import { fileUrl } from "../_api/http";
import styles from "./markdown.module.css";
import { markMaths } from "./maths";

/** What relative addresses are relative to. */
export interface MarkdownHome {
  /** Null where the reader has none of its files. */
  projectId: string | null;
  folder: string;
  openPath?(path: string): void;
  goToHeading?(anchor: string): void;
}

export const MarkdownContext = createContext<MarkdownHome | null>(null);

/** GitHub's allowlist, and what notebooks use for colour and layout. No script, frame or form gets through. */
const schema = {
  ...defaultSchema,
  tagNames: [...(defaultSchema.tagNames ?? []), "center", "font", "mark", "u", "small", "figure", "figcaption"],
  strip: ["script", "style"],
  attributes: {
    ...defaultSchema.attributes,
    "*": [...(defaultSchema.attributes?.["*"] ?? []), "style", "face"],
    span: [["className", "math-inline", "math-display"]],
    div: [["className", /^alert(-\w+)?$/]],
  },
  protocols: { ...defaultSchema.protocols, src: ["http", "https", "data", "attachment"] },
};

const rehypePlugins: Options["rehypePlugins"] = [
  rehypeRaw,
  [rehypeSanitize, schema],
  [rehypeKatex, { strict: false, maxSize: 100 }],
];

const isRelative = (address: string): boolean => !/^(?:[a-z][a-z\d+.-]*:|\/\/|#|$)/i.test(address);

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function resolve(address: string, folder: string): string {
  const base = `file:///${folder.split("/").map(encodeURIComponent).join("/")}/`;
  return decoded(new URL(address.replace(/^\/workspace\//, "/"), base).pathname).replace(/^\/+/, "");
}

export const Markdown = memo(function Markdown({ source, attachments }: { source: string; attachments?: Json }) {
  const home = use(MarkdownContext);
  const imageSource = (address: string): string | undefined => {
    if (home && isRelative(address))
      return home.projectId ? fileUrl(home.projectId, resolve(address, home.folder)) : undefined;
    if (!address.startsWith("attachment:")) return address || undefined;
    const bundle = asObject(asObject(attachments)[decoded(address.slice("attachment:".length))]);
    const [mime, data] = Object.entries(bundle).find(([type]) => /^image\/[\w+.-]+$/.test(type)) ?? [];
    const text = joinLines(data) ?? "";
    return (
      mime &&
      (text.trimStart().startsWith("<")
        ? `data:${mime},${encodeURIComponent(text)}`
        : `data:${mime};base64,${text.replace(/\s/g, "")}`)
    );
  };
  const follow = (event: MouseEvent): void => {
    const address = (event.target as Element).closest("a")?.getAttribute("href");
    if (!address) return;
    event.preventDefault();
    if (address.startsWith("#")) home?.goToHeading?.(decoded(address.slice(1)));
    else if (isRelative(address)) home?.openPath?.(resolve(address, home.folder));
    else open(address, "_blank", "noreferrer");
  };
  return (
    // biome-ignore lint/a11y: it only hears the clicks, and the Enter key, of the links inside it
    <div className={styles.markdown} onClick={follow} data-markdown>
      <ReactMarkdown
        remarkPlugins={[remarkGfm]}
        rehypePlugins={rehypePlugins}
        urlTransform={(address, key) => (key === "src" ? imageSource(address) : address)}
      >
        {markMaths(source)}
      </ReactMarkdown>
    </div>
  );
});
