import { create } from "@bufbuild/protobuf";
import type { AdminClient } from "@gate/shared/client/admin-client";
import { GateError } from "@gate/shared/errors";
import {
  type AccessRequest,
  AccessRequestSchema,
  ListAccessRequestsResponseSchema,
} from "@gate/shared/gen/gate/v1/access_pb";
import { printable } from "@gate/shared/printable";
import { controlClient } from "../client.ts";
import { formatTable } from "../table.ts";
import { pendingRequests } from "./lists.ts";
import { formatTime, hint, note, printJson, say } from "./output.ts";

type Verb = "approve" | "deny";

interface DecideOptions {
  reason?: string;
  json?: boolean;
}

export async function decide(verb: Verb, ref: string | undefined, { reason, json }: DecideOptions): Promise<void> {
  const client = await controlClient();
  if (ref === undefined) return showWaiting(client, verb, json);
  const decided = await client[`${verb}AccessRequest`]({ ref, reason }).catch((error: unknown) => {
    if (!(error instanceof GateError) || error.code !== "not_found") throw error;
    throw new GateError(error.code, `${error.message}: "gate ${verb}" shows what waits`);
  });
  if (json) return printJson(AccessRequestSchema, decided);
  say(
    `${verb === "approve" ? "Approved" : "Denied"} for ${decided.identity} on ${decided.resource}: ${wishOf(decided)}`,
  );
  if (decided.request) console.log(quoted(decided.request));
}

async function showWaiting(client: AdminClient, verb: Verb, json?: boolean): Promise<void> {
  const accessRequests = (await pendingRequests(client)).filter(({ canDecide }) => canDecide);
  if (json) {
    return printJson(ListAccessRequestsResponseSchema, create(ListAccessRequestsResponseSchema, { accessRequests }));
  }
  if (accessRequests.length === 0) {
    const isTooWeak = (await client.getMe()).role === "connect";
    return note(isTooWeak ? 'A token of scope "connect" decides nothing: use "gate login".' : "Nothing waits for you.");
  }
  const rows = accessRequests.map((one) => {
    return [one.id, one.identity, one.resource, wishOf(one), one.createdAt && formatTime(one.createdAt), one.reason];
  });
  console.log(formatTable(["id", "identity", "resource", "asks for", "since", "reason"], rows));
  // A table cuts long text short, and what is cut off may be the harmful part.
  for (const { id, request } of accessRequests.filter((one) => one.request)) {
    console.log(`\nHeld statement ${id}:\n${quoted(request)}`);
  }
  hint(`Next: gate ${verb} ID [--reason "…"]`);
}

function wishOf({ request, access, duration }: AccessRequest): string {
  return request ? "a held statement" : `${access} access for ${duration}`;
}

/** Each line is marked, so that a statement cannot pose as the end of itself, or as another. */
function quoted(text: string): string {
  const lines = printable(text, { keepLines: true }).split("\n");
  return lines.map((line) => `  | ${line}`).join("\n");
}
