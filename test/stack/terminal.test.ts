import { readFileSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { MiB } from "../../protocol/limits";
import { sharedStack } from "../support/fixtures";
import { heldBytes, MEASURED_SERVER } from "../support/held-memory";
import { Tab } from "../support/notebook";
import { Shell } from "../support/shell";

const stack = sharedStack({ command: MEASURED_SERVER, args: ["--warm-pool", "0"] });
const newShell = async () => Shell.open(stack, await stack.newProject());

test("a terminal is in the notebook's container, with its files and its Python", async () => {
  const tab = await Tab.inNewProject(stack);
  await tab.run("open('/tmp/note', 'w').write('from the kernel')");
  const shell = await Shell.open(stack, tab.projectId);
  shell.type("cat /tmp/note; echo; tty; python -c 'import sklearn' && echo from-the-$0 > note && echo $((6 * 7))\n");
  await shell.shows("from the kernel\n/dev/pts/0\n42");
  expect(await tab.run("open('note').read()")).toBe("'from-the-bash\\n'");
});

test("resize, true colour and Unicode", async () => {
  const shell = await newShell();
  shell.tell({ type: "resize", size: { columns: 100, rows: 30 } });
  shell.type("clear; printf '\\e[38;2;1;2;3m日本🙂é\\e[0m\\n'; stty size; echo $COLORTERM\n");
  await shell.shows("日本🙂é\n30 100\ntruecolor");
  const { screen } = await Shell.attach(stack, shell.projectId, shell.terminalId);
  await expect.poll(() => screen.buffer.active.getLine(0)?.getCell(0)?.getFgColor()).toBe(0x010203);
  expect([screen.cols, screen.buffer.active.getLine(0)?.getCell(6)?.getChars()]).toEqual([100, "é"]);
});

test("vim edits a file", async () => {
  const shell = await newShell();
  shell.type("vim -u NONE note.txt\n");
  await shell.shows("~\n~");
  shell.type("iwritten in vim\x1b:wq\r");
  await expect
    .poll(() => readFileSync(stack.projectPath(shell.projectId, "note.txt"), "utf8"))
    .toBe("written in vim\n");
});

test("terminals are separate, and end by exit or by closing", async () => {
  const first = await newShell();
  const { projectId } = first;
  const second = await Shell.open(stack, projectId);
  const names = async () => (await stack.api.terminal.list.query({ projectId })).map(({ name }) => name);
  expect(await names()).toEqual(["Terminal 1", "Terminal 2"]);
  first.type("sleep 600 & echo started-$?\n");
  await first.shows("started-0");
  expect(second.text()).not.toContain("started");

  await stack.api.terminal.close.mutate({ projectId, terminalId: first.terminalId });
  second.type("echo left-$(pgrep -c sleep)\n");
  await second.shows("left-0");
  second.type("exit\n");
  await expect.poll(names).toEqual([]);
  await expect.poll(() => [first.hasEnded, second.hasEnded]).toEqual([true, true]);
});

test("scenario 8: the same shell, screen and scrollback after a reload", async () => {
  const before = await newShell();
  before.type("mark=same; seq 500; top -d 600 -p $$\n");
  // The shell's row is the last that top draws.
  await expect.poll(() => before.text()).toMatch(/PID USER.*\n.* bash$/);
  before.socket.close();

  const after = await Shell.attach(stack, before.projectId, before.terminalId);
  await expect.poll(() => after.text()).toBe(before.text());
  expect(after.lines(after.screen.buffer.normal).slice(1, 401)).toEqual(
    Array.from({ length: 400 }, (_, index) => String(index + 1)),
  );
  after.type("q");
  await expect.poll(() => after.text()).toMatch(/\$$/);
  after.type("echo $mark-shell\n");
  await after.shows("same-shell");
});

test("a full-screen program's scrolling region, mouse encoding and hidden cursor survive a reload", async () => {
  const before = await newShell();
  before.type("printf '\\e[?1006h\\e[?25l\\e[2;10r\\e[5;3Hset%s' up; read\n");
  await before.shows("setup");
  const after = await Shell.attach(stack, before.projectId, before.terminalId);
  await after.shows("setup");
  const replies = [];
  after.screen.onData((reply) => replies.push(reply));
  // Asks for two modes, the region and the cursor's place.
  after.screen.write("\x1b[?1006$p\x1b[?25$p\x1bP$qr\x1b\\\x1b[6n");
  await expect.poll(() => replies).toEqual(["\x1b[?1006;1$y", "\x1b[?25;2$y", "\x1bP1$r2;10r\x1b\\", "\x1b[5;8R"]);
});

test("scenario 9: after Ctrl-C in `yes`, little more output comes before the prompt, and memory is bounded", async () => {
  const shell = await newShell();
  shell.type("yes\n");
  await expect.poll(() => shell.receivedBytes).toBeGreaterThan(3 * MiB);
  const before = await heldBytes(stack);
  await expect.poll(() => shell.receivedBytes).toBeGreaterThan(8 * MiB);
  const atInterrupt = shell.receivedBytes;
  shell.type("\x03");
  await expect.poll(() => shell.text().slice(-20)).toMatch(/\$$/);
  // How long that takes is measured in bench/. What bounds it is the amount in flight.
  expect(shell.receivedBytes - atInterrupt).toBeLessThan(1 * MiB);
  await expect.poll(() => heldBytes(stack), { interval: 250 }).toBeLessThan(before + 4 * MiB);
});

test("a browser that stops drawing is sent no more, stalls no one for long, and is redrawn when it is back", async () => {
  const stalled = await newShell();
  const other = await Shell.attach(stack, stalled.projectId, stalled.terminalId);
  stalled.draws = false;
  other.type("seq 500000; echo finished-$?\n");
  await other.shows("finished-0");
  expect(stalled.receivedBytes).toBeLessThan(1 * MiB);

  stalled.draws = true;
  stalled.tell({ type: "drawn", bytes: stalled.receivedBytes });
  await stalled.shows("500000\nfinished-0");
});

test("a long paste arrives whole", async () => {
  const shell = await newShell();
  shell.type("stty -echo; echo ready-$?; cat > pasted\n");
  await shell.shows("ready-0");
  for (let piece = 0; piece < 60; piece++) shell.type(`${"x".repeat(99)}\n`.repeat(1_000));
  await expect.poll(() => statSync(stack.projectPath(shell.projectId, "pasted")).size).toBe(6_000_000);
});
