import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { cell, frameOf, keys, outputs, press, sharedBrowser, textIn } from "../support/browser";
import { ownFolder, sharedStack } from "../support/fixtures";
import { code, markdown, PNG } from "../support/ipynb";
import { execute, PYTHON } from "../support/programs";

const stack = sharedStack({ args: ["--warm-pool", "0"] });
const { newPage, openNotebook, openFile } = sharedBrowser(stack);

const showing = (...bundles) =>
  code("", undefined, { outputs: bundles.map((data) => ({ output_type: "display_data", metadata: {}, data })) });
const widthsOf = (images) => expect.poll(() => images.evaluateAll((all) => all.map((image) => image.naturalWidth)));

async function exported(page, label) {
  await press(page, "More for this notebook");
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("menuitem", { name: label }).click(),
  ]);
  const path = join(ownFolder(), download.suggestedFilename());
  await download.saveAs(path);
  return path;
}

test("Markdown, LaTeX, JSON, SVG, audio and video are drawn, and exported", async () => {
  const prose =
    "| a |\n|---|\n| $x_1^2$ |\n\n![](attachment:dot.png) ![](img/dot%201.png) <script>document.title = 'ran'</script>";
  const { page, projectId } = await openNotebook(
    [
      { ...markdown(prose), attachments: { "dot.png": { "image/png": PNG } } },
      showing(
        { "text/latex": "\\frac{1}{2}" },
        { "application/json": { outer: { inner: 5 } } },
        { "image/svg+xml": '<svg width="9" height="9"><circle r="4"/></svg>' },
      ),
      showing(
        {
          "audio/wav": Buffer.from(
            "RIFF&\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0@\x1f\0\0@\x1f\0\0\x01\0\x08\0data\x02\0\0\0\x7f\x7f",
            "latin1",
          ).toString("base64"),
        },
        { "video/mp4": "" },
      ),
    ],
    { files: { "img/dot 1.png": Buffer.from(PNG, "base64") } },
  );
  await cell(page, 1).locator("td .katex").waitFor();
  await widthsOf(cell(page, 1).locator("img")).toEqual([1, 1]);
  expect(await page.title()).not.toBe("ran");
  await outputs(page, 2).locator(".katex .mfrac").waitFor();
  await outputs(page, 2).getByText("outer").click();
  await textIn(outputs(page, 2)).toContain("inner: 5");
  await frameOf(page, 2).locator("circle").waitFor({ state: "attached" });
  await expect
    .poll(() =>
      outputs(page, 3)
        .locator("audio")
        .evaluate((audio) => audio.readyState),
    )
    .toBeGreaterThan(0);
  expect(await outputs(page, 3).locator("video[controls]").count()).toBe(1);

  expect(readFileSync(await exported(page, "Download as .py"), "utf8")).toContain("# %% [markdown]\n# | a |");
  expect(readFileSync(await exported(page, "Download as .ipynb"), "utf8")).toBe(
    readFileSync(stack.projectPath(projectId, "test.ipynb"), "utf8"),
  );
  const copy = await newPage({ signedIn: false, offline: true });
  await copy.goto(pathToFileURL(await exported(page, "Download as HTML")).href);
  await widthsOf(copy.locator("img")).toEqual([1, 1]);
  expect(await copy.locator("math").count()).toBe(2);
});

test("Plotly, Altair and Bokeh are drawn with no CDN, in the page and in one exported file", async () => {
  const run = `import sys, nbformat, nbclient
notebook = nbformat.read("examples/charts.ipynb", 4)
del notebook.cells[1]
nbformat.write(nbclient.execute(notebook), sys.stdout)`;
  const { cells } = JSON.parse((await execute([PYTHON, "-c", run], { IPYTHONDIR: ownFolder() })).stdout);
  const { page } = await openNotebook(cells, { height: 1900 });
  const expectCharts = async (frames) => {
    await expect.poll(() => frames.nth(0).contentFrame().locator(".scatterlayer .point").count()).toBe(150);
    await frames.nth(1).contentFrame().locator(".vega-embed svg.marks").waitFor();
    await frames.nth(2).contentFrame().locator(".bk-Figure canvas").first().waitFor();
  };
  await expectCharts(page.locator("iframe"));

  const copy = await newPage({ signedIn: false, offline: true, height: 1900 });
  await copy.goto(pathToFileURL(await exported(page, "Download as HTML")).href);
  await expectCharts(copy.locator("iframe"));
});

test("scenario 13: a slider set to 7 is 7 after a reload, and still live, with interact's output", async () => {
  const { page } = await openNotebook([
    "from ipywidgets import interact\ninteract(lambda n=1: print('square', n * n), n=(0, 10));",
  ]);
  const widget = frameOf(page, 1);
  const setTo = async (value) => {
    await widget.locator(".widget-readout").fill(String(value));
    await keys(page, "Enter");
  };
  await press(page, "Run all");
  await textIn(widget.locator(".widget-output")).toBe("square 1\n");
  await setTo(7);
  await textIn(widget.locator(".widget-output")).toBe("square 49\n");
  await page.reload();
  await textIn(widget.locator(".widget-readout")).toBe("7");
  await textIn(widget.locator(".widget-output")).toBe("square 49\n");
  await setTo(3);
  await textIn(widget.locator(".widget-output")).toBe("square 9\n");
});

test("tqdm.notebook, buttons, and binary buffers both ways", async () => {
  const { page } = await openNotebook([
    "from tqdm.notebook import tqdm\nfor _ in tqdm(range(5)): pass\nfor _ in tqdm(range(5), leave=False): pass",
    `import ipywidgets as w
upload, button, image = w.FileUpload(), w.Button(description="Show"), w.Image()
button.on_click(lambda _: setattr(image, "value", bytes(upload.value[0].content)))
w.HBox([upload, button, image])`,
  ]);
  await press(page, "Run all");
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    frameOf(page, 2).getByRole("button", { name: "Upload" }).click(),
  ]);
  await textIn(frameOf(page, 1).locator("body")).toMatch(/100%[\s\S]*5\/5/);
  await chooser.setFiles({ name: "dot.png", mimeType: "image/png", buffer: Buffer.from(PNG, "base64") });
  await frameOf(page, 2).getByRole("button", { name: "Upload (1)" }).waitFor();
  await frameOf(page, 2).getByRole("button", { name: "Show" }).click();
  await widthsOf(frameOf(page, 2).locator("img")).toEqual([1]);
});

const RENDER = process.env.WARMCELL_TEST_NOTEBOOKS && join(process.env.WARMCELL_TEST_NOTEBOOKS, "render");

describe.runIf(RENDER)("nbconvert's test notebooks", () => {
  test.each(RENDER ? readdirSync(RENDER).filter((name) => name.endsWith(".ipynb")) : [])(
    "every cell and output of %s is drawn",
    async (name) => {
      const content = readFileSync(join(RENDER, name));
      // Some of them link to images on the web.
      const { page } = await openFile(name, content, { tolerated: /^Requested https?:|ERR_NAME_NOT_RESOLVED/ });
      for (const [index, { source, outputs: saved = [], attachments }] of JSON.parse(String(content)).cells.entries()) {
        const [number, bundles] = [index + 1, saved.map(({ data }) => data ?? {})];
        await cell(page, number).waitFor();
        if (source.length > 0 && !attachments) await textIn(cell(page, number)).toMatch(/\w/);
        const images = bundles.filter((data) => data["image/png"] || data["image/jpeg"]).length + (attachments ? 1 : 0);
        if (images > 0)
          await widthsOf(cell(page, number).locator("img")).toEqual(
            Array(images).fill(expect.toSatisfy((width) => width > 1)),
          );
        const framed = bundles.filter(
          (data) => data["image/svg+xml"] || data["application/vnd.jupyter.widget-view+json"],
        );
        for (const at of framed.keys()) {
          const frame = outputs(page, number).locator("iframe").nth(at).contentFrame();
          await frame.locator(".output > svg, .output > .lm-Widget").waitFor({ state: "attached" });
          expect(await frame.locator(".problem, .jupyter-widgets-error-widget").count()).toBe(0);
        }
        expect(await cell(page, number).innerText()).not.toMatch(/cannot be shown|model_id/);
        await keys(page, "ArrowDown");
      }
    },
  );
});
