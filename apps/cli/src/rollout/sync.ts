import { GateError } from "@gate/shared/errors";
import type { BundleFiles } from "@gate/shared/policy/bundle/files";
import { controlClient } from "../client.ts";
import { commitOf } from "./commit.ts";
import type { RolloutOptions } from "./options.ts";
import { ROLLOUT_MS, reportPlan } from "./report.ts";
import { withBundle } from "./with-bundle.ts";

type SyncOptions = RolloutOptions & { commit?: string };

export function syncBundle(path: string, options: SyncOptions): Promise<void> {
  return withBundle(path, options, (files) => syncFiles(path, files, options));
}

async function syncFiles(path: string, files: BundleFiles, options: SyncOptions): Promise<void> {
  const { name, dryRun, prune, takeOver } = options;
  const client = await controlClient();
  const commit = options.commit ?? (await commitOf(path));
  const request = { name, files, commit, dryRun, prune, takeOver };
  const plan = await client.syncBundle(request, { signal: AbortSignal.timeout(ROLLOUT_MS) });
  await reportPlan(client, plan, options);
  if (!options.wait) return;
  const now = await client.getBundle({ ref: name });
  if (now.version === plan.bundleVersion) return;
  // Another sync has followed. If it brought other files, connectors now enforce those.
  const again = await client.syncBundle({ ...request, dryRun: true }, { signal: AbortSignal.timeout(ROLLOUT_MS) });
  if (again.changes.every(({ action }) => action === "keep")) return;
  throw new GateError("aborted", `a later sync by ${now.author} has replaced this one`);
}
