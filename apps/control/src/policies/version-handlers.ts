import { GateError } from "@gate/shared/errors";
import { compilePolicy } from "@gate/shared/policy/compile";
import { and, desc, eq, lt } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { byName, change } from "../api/change.ts";
import { staleVersion } from "../api/patch.ts";
import { toTimestamp } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { policies } from "../store/collections.ts";
import { isUuid } from "../store/ids.ts";
import { decodePageToken, encodePageToken, fittingPageSize, pageSizeOf, rowBytes } from "../store/paging.ts";
import { policyVersions as versions } from "../store/schema.ts";
import { PolicyDiffer } from "./diff.ts";
import { loadLibrary } from "./libraries.ts";
import { pruneModules } from "./queries.ts";
import { savePolicy } from "./save.ts";

type Row = typeof versions.$inferSelect;

const LIST = "policy version";

const present = (row: Row) => ({ ...row, createdAt: toTimestamp(row.createdAt) });

/** The newest version of the policy that `ref` names now, or else of the last one that it named. */
async function newestOf(scope: Scope, ref: string): Promise<Row> {
  const newest = async (filter: ReturnType<typeof eq>) => {
    const own = and(eq(versions.organizationId, scope.organizationId), filter);
    return (await scope.db.select().from(versions).where(own).orderBy(desc(versions.position)).limit(1))[0];
  };
  const id = isUuid(ref)
    ? ref
    : ((await policies.find(scope, ref))?.id ?? (await newest(eq(versions.name, ref)))?.policyId);
  const row = id && (await newest(eq(versions.policyId, id)));
  if (!row) throw policies.notFound(ref);
  return row;
}

async function versionOf({ db }: Scope, newest: Row, version: number): Promise<Row> {
  const [row] = await db
    .select()
    .from(versions)
    .where(and(eq(versions.policyId, newest.policyId), eq(versions.version, version)));
  if (row) return row;
  throw new GateError(
    "not_found",
    `policy "${newest.name}" has no version ${version}: its newest is ${newest.version}`,
  );
}

export const versionHandlers = {
  async listPolicyVersions(request, call) {
    const { policyId } = await newestOf(call, request.policy);
    const after = decodePageToken(LIST, request, /^\d{1,9}$/);
    const remaining = and(eq(versions.policyId, policyId), after ? lt(versions.version, Number(after)) : undefined);
    const sizes = await call.db
      .select({ bytes: rowBytes(versions) })
      .from(versions)
      .where(remaining)
      .orderBy(desc(versions.version))
      .limit(pageSizeOf(request));
    const size = fittingPageSize(request, sizes);
    const rows = await call.db.select().from(versions).where(remaining).orderBy(desc(versions.version)).limit(size);
    const last = rows.at(-1)?.version ?? 1;
    return { versions: rows.map(present), nextPageToken: last > 1 ? encodePageToken(LIST, String(last)) : "" };
  },

  getPolicyVersion: async ({ policy, version }, call) =>
    present(await versionOf(call, await newestOf(call, policy), version)),

  async diffPolicy(request, call) {
    const newest = await newestOf(call, request.ref);
    const after = request.to ? await versionOf(call, newest, request.to) : newest;
    const from = request.from || after.version - 1;
    const before = from > 0 ? await versionOf(call, newest, from) : undefined;
    return { from, to: after.version, diff: await new PolicyDiffer(call).diff(before, after) };
  },

  async rollBackPolicy({ ref, to, version }, call) {
    const newest = await newestOf(call, ref);
    if (version && version !== newest.version) throw staleVersion(version, newest.version);
    const isLive = (await policies.find(call, newest.policyId)) !== undefined;
    const restoredFrom = to || (isLive ? newest.version - 1 : newest.version);
    if (restoredFrom === 0) {
      throw new GateError("failed_precondition", `policy "${newest.name}" has one version only: delete it instead`);
    }
    const old = await versionOf(call, newest, restoredFrom);
    const { name } = newest;
    const compiled = await compilePolicy({ name, rego: old.rego, library: await loadLibrary(call, old.libraryDigest) });
    return change(call, byName, async (tx) => {
      const now = await newestOf(tx, newest.policyId);
      if (now.version !== newest.version) throw staleVersion(newest.version, now.version);
      const row = await policies.find(tx, newest.policyId);
      const contents = { ...old, ...compiled, name, sourceDigest: "", bundle: row?.bundle ?? "" };
      const target = row ?? { id: newest.policyId, revivedAs: newest.version + 1 };
      const policy = await savePolicy(tx, target, contents, { author: call.principal.name, restoredFrom });
      await pruneModules(tx);
      return policy;
    });
  },
} satisfies Partial<AdminHandlers>;
