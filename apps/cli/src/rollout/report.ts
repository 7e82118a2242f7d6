import type { AdminClient } from "@gate/shared/client/admin-client";
import { type Plan, PlanSchema } from "@gate/shared/gen/gate/v1/rollout_pb";
import { printable } from "@gate/shared/printable";
import { toJsonReply } from "@gate/shared/rpc/json-reply";
import type { RolloutOptions } from "./options.ts";
import { awaitEnforcement, type Enforcement } from "./wait.ts";

/** Compiling a large bundle, or applying thousands of objects, takes longer than other calls may. */
export const ROLLOUT_MS = 10 * 60_000;

const ACTIONS: Record<string, [planned: string, done: string]> = {
  create: ["would create", "created"],
  update: ["would update", "updated"],
  delete: ["would delete", "deleted"],
  adopt: ["would adopt", "adopted"],
  keep: ["would keep", "kept"],
};

/** Prints a plan, and waits for connectors if asked to. Fails the command if some lag. */
export async function reportPlan(client: AdminClient, plan: Plan, options: RolloutOptions): Promise<void> {
  if (!options.json) printPlan(plan, options.dryRun ?? false);
  const connectors = options.wait ? await awaitEnforcement(client, plan.configVersion, options.timeout) : undefined;
  if (options.json) console.log(JSON.stringify({ ...toJsonReply(PlanSchema, plan), connectors }));
  else if (connectors) printEnforcement(connectors);
  if (connectors?.lagging.length) process.exitCode = 1;
}

function printPlan({ changes, unchanged }: Plan, dryRun: boolean): void {
  for (const { action, kind, name, diff, secret } of changes) {
    const note = action === "keep" ? " (no longer in the files: --prune deletes it)" : "";
    console.log(printable(`${ACTIONS[action]?.[dryRun ? 0 : 1] ?? action} ${kind} ${name}${note}`));
    if (dryRun && diff) console.log(printable(diff, { keepLines: true }));
    if (secret) console.log(`  its secret, shown only now: ${printable(secret)}`);
  }
  const changed = changes.filter(({ action }) => action !== "keep").length;
  console.log(
    `${changed} ${dryRun ? "to change" : "changed"}, ${unchanged} unchanged${dryRun ? " (a dry run: nothing was changed)" : ""}`,
  );
}

function printEnforcement({ enforcing, lagging, offline }: Enforcement): void {
  const list = (names: string[]) => printable(names.join(", "));
  if (enforcing.length > 0) console.log(`enforced by ${list(enforcing)}`);
  else if (lagging.length === 0) console.error("no connector is online, so none enforces it yet");
  if (offline.length > 0) console.error(`offline, and will get it on their return: ${list(offline)}`);
  if (lagging.length > 0) console.error(`saved, but not yet enforced by ${list(lagging)}: see their logs`);
}
