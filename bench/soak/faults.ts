import { setTimeout as sleep } from "node:timers/promises";
import type { Site } from "./site.ts";

const BETWEEN_MS = 6000;
const OUTAGE_MS = 3000;

/** One fault after another until `signal` aborts. The second connector is never restarted, so that a leak shows in it. */
export async function runFaults({ control, store, connectors, upstreamLinks }: Site, signal: AbortSignal) {
  const [victim] = connectors;
  const links = connectors.map(({ link }) => link);
  const kills = [];

  async function restartVictim(how) {
    if (how === "SIGKILL") kills.push({ connector: victim.name, at: Date.now() });
    await victim.stop(how);
    await victim.start();
  }
  async function withoutControl(work) {
    await control.stop("SIGKILL");
    await work();
    await control.start();
  }
  const faults = {
    "kill -9 a connector": () => restartVictim("SIGKILL"),
    "kill -9 control": () => withoutControl(() => sleep(OUTAGE_MS)),
    "cut the links to the upstreams": () => {
      for (const link of upstreamLinks) link.cut();
    },
    "restart control's database": () => store.restart(),
    "stop a connector": () => restartVictim("SIGTERM"),
    async "cut the links to control"() {
      for (const link of links) link.refuseNew();
      for (const link of links) link.cut();
      await sleep(OUTAGE_MS);
      for (const link of links) link.refuseNew(false);
    },
    "kill -9 control, then a connector": () =>
      withoutControl(() => sleep(OUTAGE_MS).then(() => restartVictim("SIGKILL"))),
    "silence the links to control": () => {
      for (const link of links) link.fallSilent();
    },
  };

  const names = Object.keys(faults);
  const counts = Object.fromEntries(names.map((name) => [name, 0]));
  for (let turn = 0; await sleep(BETWEEN_MS, true, { signal }).catch(() => false); turn++) {
    // Each round takes another stride through the list, so that every fault follows several others.
    const stride = [1, 3, 5, 7][Math.floor(turn / names.length) % 4];
    const name = names[(turn * stride) % names.length];
    await faults[name]();
    counts[name]++;
  }
  return { counts, kills };
}
