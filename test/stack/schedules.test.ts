import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { expect, test } from "vitest";
import type { Schedule } from "../../protocol/functions/spec";
import { randomId } from "../../protocol/ids";
import { ownStack } from "../support/fixtures";
import { folderWith, warmcell } from "../support/python";

const HOUR_MS = 3600_000;
const DAY_MS = 24 * HOUR_MS;

/** The machine's clock is not a test's to set, so the server's process reads how far its own is ahead from a file. */
const CLOCK = `const { now } = Date;
const ahead = () => Number(require("node:fs").readFileSync(__dirname + "/ahead", "utf8"));
if (process.argv.includes("start")) Date.now = () => now() + ahead();`;

const JOBS = `import time
from warmcell import App, Cron, Period
app = App("jobs")
@app.function(schedule=Cron("30 11 * * *", "Asia/Kolkata"))
def morning(): ...
@app.function(schedule=Period(days=1))
def daily(): ...
@app.function(schedule=Cron("@daily"))
def slow():
    print("begun")
    time.sleep(200)
`;

const STUCK = `import warmcell
assert warmcell.is_local()
app = warmcell.App("stuck")
@app.function(schedule=warmcell.Period(hours=1))
def stuck(): ...
`;

const STATE = `SELECT (extract(epoch FROM "nextRunAt") * 1000)::float8 AS next,
  (SELECT count(*)::int FROM "PendingCall" WHERE "functionId" = f.id) AS unfinished,
  (SELECT count(*)::int FROM "Call" WHERE "functionId" = f.id AND kind = 'scheduled' AND NOT "isFailure") AS runs,
  (SELECT string_agg(entries, '') FROM "LogChunk" WHERE "functionId" = f.id) AS log
  FROM "Function" f WHERE name = $1 ORDER BY next`;

test("a schedule fires once, across deploys, crashes and changes of the clock", async () => {
  const cwd = folderWith({ "clock.cjs": CLOCK, ahead: "0", "jobs.py": JOBS, "stuck.py": STUCK });
  const midnight = Math.ceil(Date.now() / DAY_MS) * DAY_MS;
  const at = (day: number, hour: number) => midnight + day * DAY_MS + hour * HOUR_MS;
  const setClock = (day: number, hour: number) => {
    writeFileSync(join(cwd, "draft"), String(at(day, hour) - Date.now()));
    renameSync(join(cwd, "draft"), join(cwd, "ahead"));
  };
  const rowsOf = async (query: string, ...values: string[]) => {
    const db = new pg.Client(stack.database);
    await db.connect();
    return (await db.query(query, values).finally(() => db.end())).rows;
  };
  const stateOf = async (name: string) => (await rowsOf(STATE, name))[0];
  /** The first version again, perhaps with another schedule for `morning`. */
  const redeploy = async (change: { schedule?: Schedule | null } = {}) => {
    const [first] = await rowsOf(`SELECT * FROM "AppVersion" WHERE tag = 'first'`);
    const [morning, ...others] = JSON.parse(first.functions);
    const version = { id: randomId(), blobs: first.blobs, functions: [{ ...morning, ...change }, ...others] };
    await stack.api.app.publish.mutate({ appId: first.appId, version });
  };
  const cron = (expression: string) => ({ schedule: { kind: "cron", expression, timeZone: "UTC" } }) as const;
  const reaches = (name: string, state: object) =>
    expect.poll(() => stateOf(name)).toMatchObject({ unfinished: 0, ...state });

  setClock(0, 12);
  const stack = await ownStack({ args: ["--warm-pool", "0"], env: { NODE_OPTIONS: `-r ${cwd}/clock.cjs` } }).start();
  const commands = ["deploy jobs.py --tag first", "deploy stuck.py", "serve stuck.py --timeout 0.1"];
  await Promise.all(commands.map((line) => warmcell(stack, line.split(" "), { cwd }).output()));
  const unplanned = `SELECT "deployedName" FROM "Function" f JOIN "App" a ON a.id = "appId" WHERE "plannedAt" IS NULL`;
  expect(await rowsOf(unplanned)).toEqual([{ deployedName: null }]);
  const { next: beat } = await stateOf("daily");

  setClock(0, 20);
  await reaches("stuck", { unfinished: 1 });
  await redeploy();
  await expect(redeploy(cron("0 25 * * *"))).rejects.toThrow(/^morning: .*"25" cannot stand for hours/);
  await reaches("morning", { runs: 0, next: at(1, 6) });
  await reaches("daily", { runs: 0, next: beat });

  // Forward, over three runs of each.
  setClock(3, 18);
  await reaches("morning", { runs: 1, next: at(4, 6) });
  await reaches("daily", { runs: 1, next: beat + 3 * DAY_MS });
  await reaches("stuck", { unfinished: 1, log: expect.stringContaining("A scheduled run was left out") });
  await stack.api.app.stop.mutate(await stack.api.app.lookUp.mutate({ name: "stuck", createIfMissing: false }));

  // Back to before this morning's run. The period starts afresh, so as not to pause for longer than it says.
  setClock(3, 5);
  await expect.poll(async () => (await stateOf("daily")).next).toBeLessThan(at(4, 6));
  setClock(3, 7);
  await redeploy();
  await reaches("morning", { runs: 1, next: at(4, 6) });

  await reaches("slow", { unfinished: 1, log: expect.stringContaining("begun") });
  await stack.signal("SIGKILL");
  setClock(6, 12);
  await stack.start();
  await reaches("morning", { runs: 2, next: at(7, 6) });
  await reaches("daily", { runs: 2 });
  await reaches("stuck", { next: null });
  // One that is still running holds up no other.
  await reaches("slow", { unfinished: 2 });

  // The clock was wrong all along.
  setClock(0, 12);
  await reaches("morning", { runs: 2, next: at(1, 6) });
  await redeploy(cron("0 18 * * *"));
  await reaches("morning", { runs: 2, next: at(0, 18) });
  await redeploy({ schedule: null });
  await reaches("morning", { runs: 2, next: null });
  expect(stack.output).not.toMatch(/^\s+at /m);
});
