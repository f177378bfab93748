import fc from "fast-check";
import { expect, test } from "vitest";
import { balancings } from "../../protocol/endpoints/routing";
import { functionSpec } from "../../protocol/functions/spec";
import { Balancer } from "../../workers/functions/balancer";
import { Fleet } from "../../workers/functions/fleet";
import { Front } from "../../workers/functions/front";
import { Replica } from "../../workers/functions/replica";
import { Requests } from "../../workers/functions/requests";
import { Rollout } from "../../workers/functions/rollout";
import type { Visitor } from "../../workers/gateway/destination";

const MAX_QUEUE = 5;

const settings = fc.record({
  slots: fc.integer({ min: 1, max: 4 }),
  balancing: fc.constantFrom(...balancings),
  mode: fc.constantFrom("queued", "direct"),
});
const kinds = ["arrive", "arrive", "arrive", "answer", "abandon", "release", "start", "retire", "deploy"] as const;
const steps = fc.array(fc.tuple(fc.constantFrom(...kinds), fc.nat(20)), { maxLength: 120, size: "max" });

test("whatever happens, no replica passes its limit, and no request waits beside a free place or is forgotten", () => {
  const property = fc.property(settings, steps, ({ slots, balancing, mode }, happenings) => {
    const spec = functionSpec.parse({
      name: "f",
      code: { python: "3", module: "m", qualname: "f", pickle: null, manifest: null },
      methods: [{ name: "", isGenerator: false, web: { kind: "asgi" } }],
      container: {},
      concurrency: { most: slots, target: 1 },
      routing: { balancing, mode, maxQueue: MAX_QUEUE, rolloutSeconds: 600 },
    });
    const fleet = new Fleet();
    const rollout = new Rollout(fleet);
    const requests = new Requests(fleet, new Balancer(fleet, rollout), () => {});
    let version = 0;
    const deploy = () => fleet.define({ spec, replica: { versionId: String(++version) } } as never);
    deploy();

    /** What each runner would be working on: it knows of no end but an answer, or its own release. */
    const working = new Map<string, Replica>();
    const abandoned: string[] = [];
    const open = new Map<Visitor, string | null>();
    const pick = <T>(all: Iterable<T>, index: number) => [...all][index % Math.max(1, [...all].length)];

    for (const [kind, index] of happenings) {
      const [visitor, id] = pick(open, index) ?? [];
      if (kind === "arrive") {
        const arrival: Visitor = {
          method: "",
          sessionId: index % 2 ? `session ${index % 3}` : undefined,
          placed({ headers: [, given = ""] }) {
            const { replica } = requests.inside.get(arrival) as { replica: Replica };
            expect([open.get(arrival), replica.retiredAt]).toEqual([null, null]);
            working.set(given, replica);
            open.set(arrival, given);
          },
          refused() {
            open.delete(arrival);
            requests.leave(arrival, "abandoned");
          },
        };
        open.set(arrival, null);
        requests.enter(arrival);
      } else if (visitor && (kind === "abandon" || (kind === "answer" && id))) {
        open.delete(visitor);
        if (kind === "answer") working.delete(id ?? "");
        requests.leave(visitor, kind === "answer" ? "answered" : "abandoned");
      } else if (kind === "release") {
        const oldest = abandoned.shift() ?? "";
        working.get(oldest)?.front?.released(oldest);
        working.delete(oldest);
      } else if (kind === "start") {
        const replica = new Replica(String(fleet.replicas.size), String(version), null, {} as never);
        const told = (message: object) => "request" in message && abandoned.push(String(message.request));
        const front = new Front({ slots, ports: [["", null]], requests: [] }, {} as never, told);
        fleet.replicas.add(Object.defineProperties(replica, { isReady: { value: true }, front: { value: front } }));
      } else if (kind === "retire") pick(fleet.replicas, index)?.retire("It is not needed.", 1);
      else if (kind === "deploy") deploy();
      rollout.advance(1, index * 1000);
      requests.dispatch();

      const loadOf = (replica: Replica) => [...working.values()].filter((one) => one === replica).length;
      expect(Math.max(0, ...[...fleet.replicas].map(loadOf))).toBeLessThanOrEqual(slots);
      expect(requests.waiting.size + requests.inside.size).toBe(open.size);
      if (mode === "queued") expect(requests.waiting.size).toBeLessThanOrEqual(MAX_QUEUE);
      const free = [...fleet.replicas].filter((replica) => replica.retiredAt === null && loadOf(replica) < slots);
      expect(free.length * requests.waiting.size).toBe(0);
    }
  });
  fc.assert(property, { seed: 6, numRuns: 100 });
});
