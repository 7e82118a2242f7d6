import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import { GateError } from "@gate/shared/errors";
import type { AuditCheckpoint } from "@gate/shared/gen/gate/v1/audit_query_pb";
import type { Call } from "../api/call.ts";
import { fieldError } from "../api/field-error.ts";
import { type Mark, signedHead } from "./chain.ts";
import { type ChainKey, type Claim, loadChainKey } from "./chain-key.ts";
import { millisecondsOf } from "./rows.ts";

const VERSION = 1;

type Unsigned = Pick<AuditCheckpoint, "organizationId" | "position" | "link" | "time">;

function claimOf({ organizationId, position, link, time }: Unsigned): Claim {
  return ["checkpoint", organizationId, String(position), link, millisecondsOf(time)];
}

export async function makeCheckpoint({ store, vault, organizationId }: Call) {
  const key = await loadChainKey(store.db, vault);
  const head = await store.consistentRead((db) => signedHead({ db, organizationId }, key));
  if (!head) throw new GateError("failed_precondition", "the audit log's head was altered: run `gate audit verify`");
  const time = timestampFromMs(Date.now());
  const unsigned = { organizationId, position: BigInt(head.position), link: head.link.toString("hex"), time };
  return { version: VERSION, ...unsigned, signature: key.sign(claimOf(unsigned)).toString("hex") };
}

/** What the checkpoint vouches for. Undefined if this store's key did not sign it. */
export function markOf(checkpoint: AuditCheckpoint, organizationId: string, key: ChainKey): Mark | undefined {
  if (checkpoint.version !== VERSION) throw fieldError("checkpoint.version", `must be ${VERSION}`);
  if (!key.hasSigned(claimOf(checkpoint), Buffer.from(checkpoint.signature, "hex"))) return undefined;
  if (checkpoint.organizationId !== organizationId) {
    throw fieldError("checkpoint", `is of another organization, ${checkpoint.organizationId}`);
  }
  return { position: Number(checkpoint.position), link: Buffer.from(checkpoint.link, "hex") };
}
