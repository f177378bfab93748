import { expect, test } from "vitest";
import { offersIn, rangesOf } from "../../app/_deploy/offers";

const cellsOf = (...sources: string[]) => sources.map((source, at) => ({ id: `c${at}`, number: at + 1, source }));
const offered = (...sources: string[]) =>
  offersIn(cellsOf(...sources)).map(({ name, app, cell }) => [
    name,
    cell.number,
    ...(app ? [app.name, app.members] : []),
  ]);

test("functions at the top level are offered, each with the last cell that defines it", () => {
  const text = 'help = """\ndef quoted(): ...\n"""\nclass A:\n    def method(self): ...\ndef _own(): ...';
  expect(
    offered("def a(): ...\n@cache\nasync def größe(): ...", text, "%%writefile x.py\ndef b(): ...", "def a(x): ..."),
  ).toEqual([
    ["größe", 1],
    ["a", 4],
  ]);
});

test("an app stands for its functions", () => {
  const members =
    "@app.function(\n    gpu='T4',\n)\n@warmcell.asgi_app()\ndef web(): ...\ndef plain(): ...\n@app.cls()\nclass Model: ...";
  expect(offered('app = warmcell.App(name="shop")\nother = App()', members)).toEqual([
    ["other", 1, "", []],
    ["plain", 2],
    ["app", 2, "shop", ["web", "Model"]],
  ]);
});

test("cells are named in ranges", () => {
  const cells = cellsOf(...Array(8).fill("")).filter(({ number }) => ![4, 7].includes(number));
  expect(rangesOf(cells)).toEqual(["1 to 3", "5", "6", "8"]);
});
