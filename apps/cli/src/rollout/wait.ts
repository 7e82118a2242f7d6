import { setTimeout as sleep } from "node:timers/promises";
import type { AdminClient } from "@gate/shared/client/admin-client";
import { GateError } from "@gate/shared/errors";
import type { Connector } from "@gate/shared/gen/gate/v1/tenant_pb";

const FIRST_PAUSE_MS = 25;
const LAST_PAUSE_MS = 500;
const CALL_MS = 10_000;

/** Connectors, by name. */
export interface Enforcement {
  enforcing: string[];
  lagging: string[];
  offline: string[];
}

/** Waits until no online connector is behind `version`, or the time is up. */
export async function awaitEnforcement(client: AdminClient, version: bigint, timeoutMs: number): Promise<Enforcement> {
  const deadline = performance.now() + timeoutMs;
  /** One that goes offline in this time has not thereby caught up. */
  const awaited = new Set<string>();
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 2, LAST_PAUSE_MS)) {
    const isLast = performance.now() >= deadline;
    const connectors = await allConnectors(client).catch((error) => {
      // The change is made, so a control that restarts meanwhile is no reason to fail.
      if (isLast || !(error instanceof GateError) || !["unavailable", "deadline_exceeded"].includes(error.code))
        throw error;
    });
    if (connectors) {
      const names = (accept: (connector: Connector) => boolean) => connectors.filter(accept).map(({ name }) => name);
      const lagging = names(({ online, appliedVersion }) => online && appliedVersion < version);
      for (const name of lagging) awaited.add(name);
      if (lagging.length === 0 || isLast) {
        const enforcing = names(({ online, appliedVersion }) => online && appliedVersion >= version);
        const isLost = ({ name, appliedVersion }: Connector) => awaited.has(name) && appliedVersion < version;
        return { enforcing, lagging: names(isLost), offline: names((one) => !one.online && !isLost(one)) };
      }
    }
    await sleep(pause);
  }
}

async function allConnectors(client: AdminClient): Promise<Connector[]> {
  const connectors: Connector[] = [];
  let pageToken = "";
  do {
    const page = await client.listConnectors({ pageSize: 1000, pageToken }, { signal: AbortSignal.timeout(CALL_MS) });
    connectors.push(...page.connectors);
    pageToken = page.nextPageToken;
  } while (pageToken);
  return connectors;
}
