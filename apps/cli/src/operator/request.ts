import { setTimeout as sleep } from "node:timers/promises";
import type { AdminClient } from "@gate/shared/client/admin-client";
import { GateError } from "@gate/shared/errors";
import { type AccessRequest, AccessRequestSchema } from "@gate/shared/gen/gate/v1/access_pb";
import { controlClient } from "../client.ts";
import { formatTime, note, printJson, say } from "./output.ts";
import { pollConnectors, withHintToList } from "./route.ts";

interface RequestOptions {
  for?: string;
  reason?: string;
  access: string;
  wait?: boolean;
  json?: boolean;
}

const POLL_MS = 500;
const OUTAGE_LIMIT_MS = 5 * 60_000;
/** Longer than a connector that has died still counts as online. */
const DELIVERY_LIMIT_MS = 20_000;

export async function requestAccess(resource: string, options: RequestOptions): Promise<void> {
  const { access, reason, wait, json } = options;
  const client = await controlClient();
  let request = await client
    .createAccessRequest({ resource, access, reason, duration: options.for })
    .catch(withHintToList);
  const asked = `Asked for ${access} access to ${request.resource} for ${request.duration}.`;
  if (!json) say(`${asked} An approver can run: gate approve ${request.id}`);
  if (wait) {
    if (!json) note("Waiting for a decision. Ctrl-C stops the wait, and leaves the request pending.");
    request = await decisionOn(client, request.id);
    if (request.state !== "approved") throw refusalOf(request);
    await delivery(client, request);
  }
  if (json) printJson(AccessRequestSchema, request);
  else if (wait) {
    const until = request.expiresAt ? `, until ${formatTime(request.expiresAt)}` : "";
    say(`Approved by ${request.decidedBy}${until}. Next: gate connect ${request.resource}`);
  }
}

/** A wait may take hours, so it outlasts a restart of control or a change of network. */
async function decisionOn(client: AdminClient, ref: string): Promise<AccessRequest> {
  let answeredAt = performance.now();
  for (; ; await sleep(POLL_MS)) {
    try {
      const request = await client.getAccessRequest({ ref });
      if (request.state !== "pending") return request;
      answeredAt = performance.now();
    } catch (error) {
      const isOutage = error instanceof GateError && ["unavailable", "deadline_exceeded"].includes(error.code);
      if (!isOutage || performance.now() - answeredAt > OUTAGE_LIMIT_MS) throw error;
    }
  }
}

function refusalOf({ state, decidedBy, decisionReason }: AccessRequest): GateError {
  const why = decisionReason && `: ${decisionReason}`;
  return state === "denied"
    ? new GateError("permission_denied", `${decidedBy} denied the request${why}`)
    : new GateError("deadline_exceeded", `the request expired${why}; ask again if you still need it`);
}

/** All of them, since the user may go on with any tool and any connector. */
async function delivery(client: AdminClient, { resource, configVersion }: AccessRequest): Promise<void> {
  let behind: string[] = [];
  for await (const connectors of pollConnectors(client, { resource }, DELIVERY_LIMIT_MS)) {
    behind = connectors.filter(({ appliedVersion }) => appliedVersion < configVersion).map(({ name }) => name);
    if (connectors.length > 0 && behind.length === 0) return;
  }
  const problem =
    behind.length > 0 ? `it has not reached ${behind.join(", ")}` : "no connector that serves it is online";
  const remedy = `you need not ask again: try "gate connect ${resource}" later, or tell an admin`;
  throw new GateError("unavailable", `your access to "${resource}" is approved, but ${problem}; ${remedy}`);
}
