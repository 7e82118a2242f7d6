import { GateError } from "@gate/shared/errors";
import type { ServingConnector } from "@gate/shared/gen/gate/v1/operator_pb";
import { api } from "./client.ts";

const PATIENCE_MS = 15_000;
const POLL_MS = 150;

export const isLoopback = (host: string) => /^(localhost|127\.[\d.]+|\[?::1\]?)$/i.test(host);

/** Far from control, a loopback address is another machine's. Whatever listens here must not get a token. */
export function reachable(connectors: ServingConnector[]) {
  const isNear = isLoopback(location.hostname);
  return connectors.flatMap(({ address, ...rest }) =>
    address && (isNear || !isLoopback(address.host)) ? { ...rest, address } : [],
  );
}

/** The first of a resource's connectors, or the one named, once it knows what control gave out at `version`. */
export async function untilSynced(resource: string, version: bigint, name?: string) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const serving = reachable((await api.connect({ resource, noToken: true })).connectors);
    if (serving.length === 0)
      throw new GateError("unavailable", `no online connector serves "${resource}" at an address that you can reach`);
    const ready = serving.find((one) => one.appliedVersion >= version && one.name === (name ?? one.name));
    if (ready) return ready;
    if (Date.now() > deadline)
      throw new GateError("unavailable", "your access has not reached the connector: try again");
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}
