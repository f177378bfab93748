// One HTML file with everything in it: styles, images, and the libraries that its charts and widgets need.
import type { ReactNode } from "react";
import { renderToStaticMarkup } from "react-dom/server";
import { limits } from "../../protocol/limits";
import type { Output } from "../../protocol/notebook/cell-state";
import type { CellContent } from "../../protocol/notebook/ipynb";
import { asNumber, asObject, formatJson } from "../../protocol/notebook/json";
import { modelsNeededBy, WIDGET_VIEW } from "../../protocol/notebook/widgets";
import { request } from "../_api/http";
import type { NotebookSession } from "../_document/session";
import { monaco } from "../_editor/monaco";
import { FRAME_SANDBOX, FRAME_TOKENS, type FrameItem, MAX_FRAME_HEIGHT, type ToFrame } from "../_frame/messages";
import { librariesFor, librariesNamedIn } from "../_frame/mime";
import { Markdown, MarkdownContext, type MarkdownHome } from "../_markdown/markdown";
import { theme, token } from "../_ui/theme";
import { Ansi } from "./outputs/ansi";
import { fetchLibrary } from "./outputs/frame";
import { choiceOf, type DisplayOutput, frameItem, groupOutputs, PlainDisplay } from "./outputs/plain";
import { fetchValue } from "./outputs/values";

const STYLE = `body { max-width: 960px; margin: 0 auto; padding: 24px 16px; background: var(--surface); color: var(--text); font: 14px/1.6 system-ui, sans-serif; }
section { display: grid; grid-template-columns: 52px minmax(0, 1fr); gap: 6px 0; margin: 16px 0; } section > * { grid-column: 2; }
section > small { grid-column: 1; padding-top: 8px; color: var(--text-muted); font-family: ui-monospace, monospace; }
pre { margin: 0; overflow: auto; font: 13px/20px ui-monospace, monospace; white-space: pre-wrap; }
.source { padding: 8px 12px; border: 1px solid var(--border); border-radius: 6px; background: var(--surface-sunken); }
.error { padding: 8px 12px; border-radius: 6px; background: var(--danger-wash); }
a { color: var(--accent); } img, video { max-width: 100%; height: auto; justify-self: start; } iframe { width: 100%; height: 1px; border: 0; }
table { border-collapse: collapse; } th, td { padding: 4px 10px; border-bottom: 1px solid var(--border); } [data-markdown] { contain: paint; }`;

/** Does for the exported frames what the page does for live ones. */
const FRAME_HOST = `const { page, libraries, frames } = JSON.parse(document.getElementById("frames").textContent);
const elements = [...document.querySelectorAll("iframe")];
addEventListener("message", ({ source, data }) => {
  const element = elements.find((candidate) => candidate.contentWindow === source);
  const post = (message) => source.postMessage(message, "*");
  if (!element) return;
  if (data.type === "ready") frames[element.dataset.frame].forEach(post);
  if (data.type === "height") element.style.height = Math.max(1, Math.min(data.pixels, ${MAX_FRAME_HEIGHT})) + "px";
  if (data.type === "need") post({ type: "library", name: data.name, source: libraries[data.name] ?? null });
  if (data.type === "widget-send") post({ type: "widget-sent", id: data.id, state: "{}" });
});
for (const element of elements) element.srcdoc = page;`;

const tokensOf = (names: string[]): Record<string, string> =>
  Object.fromEntries(names.map((name) => [name, token(name)]));

class Exporter {
  readonly frames: ToFrame[][] = [];
  readonly libraries = new Set<string>();

  constructor(
    private readonly session: NotebookSession,
    private readonly language: string,
  ) {}

  async cell({ id, type, source, fields }: CellContent): Promise<ReactNode> {
    if (type === "markdown")
      return (
        <section key={id}>
          <Markdown source={source} attachments={fields.attachments} />
        </section>
      );
    const { outputs, executionCount } = this.session.stateOf(id).get();
    const drawn: ReactNode[] = [];
    for (const group of type === "code" ? groupOutputs(outputs) : [])
      drawn.push(
        <div key={drawn.length}>{await (Array.isArray(group) ? this.frame(group) : this.output(id, group))}</div>,
      );
    const coloured = await monaco.editor.colorize(source, type === "code" ? this.language : "plaintext", {});
    return (
      <section key={id}>
        <small>{type === "code" && `[${asNumber(executionCount) ?? " "}]`}</small>
        <pre className="source" dangerouslySetInnerHTML={{ __html: coloured.replaceAll("\u00a0", " ") }} />
        {drawn}
      </section>
    );
  }

  private async output(cellId: string, output: Output): Promise<ReactNode> {
    const { notebookId, widgets } = this.session;
    const text = (value: string, className?: string) => (
      <pre className={className}>
        <Ansi text={value} />
      </pre>
    );
    if (output.type === "error") return text(output.traceback.join("\n"), "error");
    if (output.type === "omitted") return text(`[${output.count} outputs are left out here.]`);
    if (output.type === "stream") {
      const { head, tail, omittedChars, omittedLines } = output.text;
      if (omittedChars === 0 || omittedChars > limits.streamSavedChars)
        return text(omittedChars ? `${head}[${omittedLines} lines are left out here.]\n${tail}` : tail);
      return text(
        await (await request(`/api/notebooks/${notebookId}/cells/${cellId}/outputs/${output.id}/text`)).text(),
      );
    }
    const choice = output.type === "display" && choiceOf(output);
    if (!choice) return null;
    const json = await fetchValue(notebookId, output.data[choice.key] ?? { inline: null });
    if (choice.mime === "application/json") return text(formatJson(json));
    if (!choice.framed) return <PlainDisplay output={output} mime={choice.mime} json={json} />;
    const { [WIDGET_VIEW]: view, ...data } = output.data;
    return view && !widgets.models.has(String(asObject(json).model_id))
      ? this.output(cellId, { ...output, data })
      : this.frame([output]);
  }

  private async frame(outputs: DisplayOutput[]): Promise<ReactNode> {
    const { notebookId, widgets } = this.session;
    const items: FrameItem[] = [];
    for (const output of outputs) {
      const choice = choiceOf(output);
      if (choice)
        items.push(frameItem(choice, await fetchValue(notebookId, output.data[choice.key] ?? { inline: null })));
    }
    const roots = items.filter(({ mime }) => mime === WIDGET_VIEW).map(({ value }) => String(Object(value).model_id));
    const changes = [...modelsNeededBy(roots, widgets.models)].map(
      (id): [string, NonNullable<ReturnType<typeof widgets.models.get>> | null] => [id, widgets.models.get(id) ?? null],
    );
    // Charts can be inside an Output widget too.
    const nested = changes
      .flatMap(([, model]) => (Array.isArray(model?.state.outputs) ? model.state.outputs : []))
      .flatMap((output) => Object.entries(asObject(asObject(output).data)));
    for (const [mime, value] of [...items.map(({ mime, value }) => [mime, value] as const), ...nested]) {
      for (const name of [...librariesFor(mime, value), ...librariesNamedIn(String(value))]) this.libraries.add(name);
    }
    const messages: ToFrame[] = [
      { type: "theme", scheme: theme.get(), tokens: tokensOf(FRAME_TOKENS) },
      { type: "draw", items },
    ];
    if (changes.length > 0) messages.splice(1, 0, { type: "widgets", changes });
    return <iframe title="Output" sandbox={FRAME_SANDBOX} data-frame={this.frames.push(messages) - 1} />;
  }
}

async function embedImages(page: Document): Promise<void> {
  for (const image of page.querySelectorAll<HTMLImageElement>('img[src^="/api/"]')) {
    const blob = await request(image.getAttribute("src") ?? "").then(
      (response) => response.blob(),
      () => null,
    );
    const reader = new FileReader();
    if (blob) await new Promise((done) => Object.assign(reader, { onloadend: done }).readAsDataURL(blob));
    image.setAttribute("src", String(reader.result ?? ""));
  }
}

export async function exportHtml(
  session: NotebookSession,
  home: MarkdownHome,
  title: string,
  language: string,
): Promise<string> {
  const exporter = new Exporter(session, language);
  const cells: ReactNode[] = [];
  for (const cell of session.document.allCells()) cells.push(await exporter.cell(cell));

  const page = new DOMParser().parseFromString(
    `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><body>${renderToStaticMarkup(<MarkdownContext value={home}>{cells}</MarkdownContext>)}`,
    "text/html",
  );
  page.title = title;
  // KaTeX's MathML needs no fonts. React adds a preload for each image.
  for (const extra of page.querySelectorAll(".katex-html, link")) extra.remove();
  await embedImages(page);
  const add = (parent: Element, tag: string, properties: object): void =>
    void parent.append(Object.assign(page.createElement(tag), properties));
  const tokens = tokensOf([
    ...FRAME_TOKENS,
    "ansi-darkest",
    "ansi-lightest",
    ...Array.from({ length: 16 }, (_, index) => `ansi-${index}`),
  ]);
  const colours = document.querySelector("style.monaco-colors")?.textContent?.match(/\.mtk\w+ \{[^}]*\}/g) ?? [];
  add(page.head, "style", {
    textContent: `:root { color-scheme: ${theme.get()}; ${Object.entries(tokens)
      .map(([name, value]) => `--${name}: ${value};`)
      .join(" ")} }\n${STYLE}\n${colours.join("\n")}`,
  });

  if (exporter.frames.length > 0) {
    const libraries = Object.fromEntries(
      await Promise.all([...exporter.libraries].map(async (name) => [name, await fetchLibrary(name)])),
    );
    const data = { page: await (await request("/output-frame")).text(), libraries, frames: exporter.frames };
    add(page.body, "script", {
      id: "frames",
      type: "application/json",
      textContent: JSON.stringify(data).replaceAll("<", "\\u003c"),
    });
    add(page.body, "script", { textContent: FRAME_HOST });
  }
  return `<!doctype html>\n${page.documentElement.outerHTML}`;
}
