import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { isLoopback } from "@gate/connector/net/addresses";
import type { AdminClient } from "@gate/shared/client/admin-client";
import { GateError, messageOf, systemCodeOf } from "@gate/shared/errors";
import type { ConnectorAddress, ServingConnector } from "@gate/shared/gen/gate/v1/operator_pb";
import { formatAddress } from "@gate/shared/net/listen";
import pLimit from "p-limit";

export interface Candidate {
  name: string;
  address: ConnectorAddress;
}

interface Wanted {
  resource: string;
  dataApi?: boolean;
}

const DIAL_LIMIT_MS = 3000;
const DIALS_AT_ONCE = 64;
/** How long the others have after the first has answered. They are only fallbacks by then. */
const RUNNER_UP_MS = 100;
const POLL_MS = 50;
const MAX_POLL_MS = 500;
/** How long the nearest connector may lag before one that is up to date takes its place. */
const PATIENCE_MS = 2000;
const SYNC_LIMIT_MS = 15_000;

const hostnameOf = (address: ConnectorAddress) => formatAddress(address).replace(/:\d+$/, "");

export function withHintToList(error: unknown): never {
  if (!(error instanceof GateError) || !error.message.includes("there is no resource")) throw error;
  throw new GateError(error.code, `${error.message.replace(/^resource: /, "")}: "gate ls" lists them`);
}

/** The connectors worth dialling. `only` is the user's own choice. */
export function candidatesAmong(
  connectors: ServingConnector[],
  { resource, controlUrl, only }: { resource: string; controlUrl: string; only?: string },
): Candidate[] {
  const all = connectors.flatMap(({ name, address }) => (address ? { name, address } : []));
  if (all.length === 0) {
    const remedy = "ask an admin to check the connectors' listeners, and the resource's connector_labels";
    throw new GateError("unavailable", `no online connector serves "${resource}": ${remedy}`);
  }
  // Far from control, a loopback address is another machine's. Whatever listens here must not get the token.
  const isFar = !isLoopback(new URL(controlUrl).hostname);
  const wanted = all.filter(({ name, address }) =>
    only ? name === only : !(isFar && isLoopback(hostnameOf(address))),
  );
  if (wanted.length > 0) return wanted;
  const names = all.map(({ name }) => name).join(", ");
  if (only) throw new GateError("not_found", `no online connector "${only}" serves "${resource}": use one of ${names}`);
  const remedy = "ask an admin to set advertise.host, or use --connector if it runs on this machine";
  throw new GateError("unavailable", `"${resource}" is served only on loopback, by ${names}: ${remedy}`);
}

/** Those that accept a connection, in the order in which they did. */
export async function nearestFirst(candidates: Candidate[]): Promise<[Candidate, ...Candidate[]]> {
  const reached: Candidate[] = [];
  const problems: string[] = [];
  const enough = new AbortController();
  await pLimit(DIALS_AT_ONCE).map(candidates, async (candidate) => {
    if (enough.signal.aborted) return;
    const problem = await dial(candidate.address, enough.signal);
    if (problem) problems.push(`${candidate.name} at ${formatAddress(candidate.address)}: ${problem}`);
    else if (reached.push(candidate) === 1) setTimeout(() => enough.abort(), RUNNER_UP_MS).unref();
  });
  const [nearest, ...others] = reached;
  if (nearest) return [nearest, ...others];
  const remedy = "check your network or VPN, or ask an admin to correct the connector's advertise setting";
  throw new GateError("unavailable", `cannot reach a connector (${problems.slice(0, 5).join("; ")}): ${remedy}`);
}

/** Returns what went wrong, if anything did. */
async function dial({ host, port }: ConnectorAddress, signal: AbortSignal): Promise<string | undefined> {
  const socket = connect({ host, port }).on("error", () => {});
  const limit = setTimeout(() => socket.destroy(new Error("no answer")), DIAL_LIMIT_MS);
  try {
    await once(socket, "connect", { signal });
    return undefined;
  } catch (error) {
    return systemCodeOf(error) ?? messageOf(error);
  } finally {
    clearTimeout(limit);
    socket.destroy();
  }
}

/** The connectors that serve a resource, again and again until `limitMs` have passed. */
export async function* pollConnectors(client: AdminClient, wanted: Wanted, limitMs: number) {
  const deadline = performance.now() + limitMs;
  for (let pause = POLL_MS; performance.now() < deadline; pause = Math.min(pause * 2, MAX_POLL_MS)) {
    yield (await client.connect({ ...wanted, noToken: true })).connectors;
    await sleep(pause);
  }
}

/** The nearest of `ranked` that enforces `version`, once there is one. */
export async function firstUpToDate(
  client: AdminClient,
  wanted: Wanted,
  ranked: Candidate[],
  version: bigint,
): Promise<Candidate> {
  const impatientAt = performance.now() + PATIENCE_MS;
  for await (const connectors of pollConnectors(client, wanted, SYNC_LIMIT_MS)) {
    const eligible = performance.now() < impatientAt ? ranked.slice(0, 1) : ranked;
    const found = eligible.find(({ name }) =>
      connectors.some((one) => one.name === name && one.appliedVersion >= version),
    );
    if (found) return found;
  }
  const names = ranked.map(({ name }) => name).join(", ");
  throw new GateError("unavailable", `your access has not reached ${names} from control: try again, or tell an admin`);
}
