import { eq } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { change } from "../api/change.ts";
import { fieldError } from "../api/field-error.ts";
import { toTimestamp } from "../api/times.ts";
import { backtestHandlers } from "../backtest/handlers.ts";
import { pruneModules } from "../policies/queries.ts";
import type { Scope } from "../store/collection.ts";
import { bundles, policies } from "../store/collections.ts";
import * as schema from "../store/schema.ts";
import { applyObjects } from "./apply.ts";
import { compileChanged } from "./compile.ts";
import { carryOut } from "./plan.ts";
import { Sync } from "./sync.ts";

async function loadPresenter({ db, organizationId }: Scope) {
  const { name, bundle } = schema.policies;
  const owned = await db
    .select({ name, bundle })
    .from(schema.policies)
    .where(eq(schema.policies.organizationId, organizationId))
    .orderBy(name);
  return (row: typeof schema.bundles.$inferSelect) => ({
    ...row,
    updatedAt: toTimestamp(row.updatedAt),
    policies: owned.filter((policy) => policy.bundle === row.name).map((policy) => policy.name),
  });
}

export const rolloutHandlers = {
  ...backtestHandlers,

  async listBundles(request, call) {
    const { rows, nextPageToken } = await bundles.page(call, request);
    return { bundles: rows.map(await loadPresenter(call)), nextPageToken };
  },

  getBundle: async ({ ref }, call) => (await loadPresenter(call))(await bundles.get(call, ref)),

  async syncBundle(request, call) {
    const wanted = await compileChanged(call, request.files);
    // More likely a wrong path or a failed checkout than a wish to have no policy, and a prune would delete them all.
    if (wanted.length === 0)
      throw fieldError("files", "hold no policy; to remove all of a bundle's, delete the bundle");
    return carryOut(call, request, (tx, plan) => new Sync(tx, request, plan).run(wanted));
  },

  async deleteBundle({ ref }, call) {
    await change(
      call,
      (label: string) => ({ label }),
      async (tx) => {
        const { name } = await bundles.delete(tx, ref);
        const owned = await policies.all(tx, eq(schema.policies.bundle, name));
        for (const { id } of owned) await policies.delete(tx, id);
        await pruneModules(tx);
        return `${name} with ${owned.map((policy) => policy.name).join(", ") || "no policies"}`;
      },
    );
    return {};
  },

  apply: (request, call) => carryOut(call, request, (tx, plan) => applyObjects(tx, request, plan)),
} satisfies Partial<AdminHandlers>;
