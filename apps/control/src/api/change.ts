import { GateError } from "@gate/shared/errors";
import { eq, sql } from "drizzle-orm";
import { recordAdminCall, type Subject } from "../audit/admin-events.ts";
import { announceChange } from "../store/change-feed.ts";
import type { Scope } from "../store/collection.ts";
import { organizations } from "../store/schema.ts";
import type { Db } from "../store/store.ts";
import type { Call } from "./call.ts";

/**
 * Runs an admin's change, its audit event and the rise of `config_version` as one transaction. The rise comes first
 * and locks the organization, so that its changes take turns: what `work` reads stays true until it commits.
 */
export function change<Result>(
  call: Call,
  subjectOf: (result: Result) => Subject,
  work: (tx: Scope) => Promise<Result>,
): Promise<NoInfer<Result>> {
  const run = async (db: Db) => {
    const result = await work({ db, organizationId: call.organizationId });
    await recordAdminCall({ ...call, db }, subjectOf(result));
    return result;
  };
  return call.isStep ? run(call.db) : inTurn(call, run);
}

/** As `change`, for what leaves the configuration as it is, and so must not cost connectors a snapshot. */
export function act<Result>(
  call: Call,
  subjectOf: (result: Result) => Subject,
  work: (tx: Scope) => Promise<Result>,
): Promise<NoInfer<Result>> {
  return call.store.transaction(async (db) => {
    const result = await work({ db, organizationId: call.organizationId });
    // `work` may have waited for a lock, and its caller been revoked meanwhile.
    await call.reauthorize(db);
    await recordAdminCall({ ...call, db }, subjectOf(result));
    return result;
  });
}

/** The transaction of a change, without its audit event. */
export function inTurn<Result>(call: Call, work: (db: Db) => Promise<Result>): Promise<Result> {
  const { organizationId } = call;
  return call.store.transaction(async (db) => {
    const { rowCount } = await db
      .update(organizations)
      .set({ configVersion: sql`${organizations.configVersion} + 1` })
      .where(eq(organizations.id, organizationId));
    if (!rowCount) throw new GateError("not_found", "the organization has been deleted");
    // A revocation that was ahead in the queue for the lock has committed by now.
    await call.reauthorize(db);
    const result = await work(db);
    await announceChange(db, organizationId);
    return result;
  });
}

export function byName({ name }: { name: string }): Subject {
  return { label: name };
}
