import type { SetState } from "../../protocol/link/functions";
import { describeReason } from "../../protocol/scaling/describe";

/** What the autoscaler is doing. Of a class, the counts are those of all its instances. */
export function describeScaling(sets: SetState[]) {
  const states = sets.flatMap(({ scaling, wanted, parameters }) => (scaling ? { ...scaling, wanted, parameters } : []));
  const total = (key: "wanted" | "ready" | "wantedStandby"): number => states.reduce((sum, one) => sum + one[key], 0);
  const plain = states.length === 1 ? states[0] : states.find(({ parameters }) => parameters === "");
  return {
    wanted: total("wanted"),
    ready: total("ready"),
    wantedStandby: total("wantedStandby"),
    standby: states.flatMap(({ standby }) => standby),
    drainingIds: sets.flatMap(({ aside }) =>
      aside.flatMap(({ replicaId, why }) => (why === "draining" ? replicaId : [])),
    ),
    why: plain ? describeReason(plain.reason) : null,
    /** By hardware. */
    weights: plain?.weights ?? {},
    unmeasured: [...new Set(states.flatMap(({ unmeasured }) => unmeasured))],
    freezeObstacle: states.find(({ freezeObstacle }) => freezeObstacle !== null)?.freezeObstacle ?? null,
  };
}
