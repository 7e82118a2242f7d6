import { parseDuration } from "@gate/shared/config/duration";
import type { Resource } from "@gate/shared/gen/gate/v1/resource_policy_pb";
import { fieldError } from "../api/field-error.ts";
import type * as schema from "../store/schema.ts";

type Columns = Pick<typeof schema.resources.$inferSelect, "poolSize" | "poolMaxWait">;

const DEFAULT_WAIT = "30s";
const LONGEST_WAIT = "1h";

export function poolColumns({ pool, protocol, credentials }: Resource): Columns {
  if (!pool) return { poolSize: null, poolMaxWait: null };
  if (protocol !== "postgres") throw fieldError("pool", `does not apply to the protocol ${protocol}`);
  if (!credentials) throw fieldError("pool", "needs credentials, since in passthrough each client has its own login");
  if (pool.maxWait && parseDuration(pool.maxWait) > parseDuration(LONGEST_WAIT))
    throw fieldError("pool.max_wait", `must be at most ${LONGEST_WAIT}`);
  return { poolSize: pool.size, poolMaxWait: pool.maxWait ?? null };
}

export function presentPool({ poolSize, poolMaxWait }: Columns) {
  return poolSize === null ? undefined : { size: poolSize, maxWait: poolMaxWait ?? undefined };
}

export function poolInSnapshot({ poolSize, poolMaxWait }: Columns) {
  return poolSize === null ? undefined : { size: poolSize, maxWaitMs: parseDuration(poolMaxWait || DEFAULT_WAIT) };
}
