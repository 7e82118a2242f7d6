import { GateError } from "@gate/shared/errors";
import type { Call } from "../api/call.ts";
import { inTurn } from "../api/change.ts";
import { recordAdminCall } from "../audit/admin-events.ts";
import { ownOrganization } from "../organizations/queries.ts";

export interface PlannedChange {
  action: "create" | "update" | "delete" | "adopt" | "keep";
  kind: string;
  name: string;
  diff?: string;
  secret?: string | undefined;
}

/** Keeps a plan within the 4 MiB that gRPC clients accept by default. */
const MAX_DIFFS_LENGTH = 1024 * 1024;

export class Plan {
  readonly changes: PlannedChange[] = [];
  unchanged = 0;
  bundleVersion = 0;
  /** Whether anything was written. */
  hasEffect = false;
  #diffsLength = 0;

  add(change: PlannedChange): void {
    this.#diffsLength += change.diff?.length ?? 0;
    const fits = !change.diff || this.#diffsLength <= MAX_DIFFS_LENGTH;
    this.changes.push(fits ? change : { ...change, diff: "(the plan is too long to show this diff)\n" });
    this.hasEffect ||= change.action !== "keep";
  }
}

class Undone extends GateError {
  constructor() {
    super("aborted", "nothing is to be kept");
  }
}

/**
 * Runs `work` as one change. A dry run does all the same work and undoes it, so it fails wherever the real run would.
 * So is a run without effect, which therefore disturbs no connector.
 */
export async function carryOut(
  call: Call,
  { name, dryRun }: { name: string; dryRun: boolean },
  work: (tx: Call, plan: Plan) => Promise<void>,
) {
  const plan = new Plan();
  let configVersion = 0n;
  try {
    await inTurn(call, async (db) => {
      const tx = { ...call, db };
      ({ configVersion } = await ownOrganization(tx));
      await work(tx, plan);
      if (dryRun || !plan.hasEffect) throw new Undone();
      await recordAdminCall(tx, { label: `${name}: ${summaryOf(plan)}` });
    });
  } catch (error) {
    if (!(error instanceof Undone)) throw error;
    configVersion -= 1n;
  }
  const changes = dryRun ? plan.changes.map((change) => ({ ...change, secret: undefined })) : plan.changes;
  return { changes, unchanged: plan.unchanged, bundleVersion: plan.bundleVersion, configVersion };
}

function summaryOf({ changes }: Plan): string {
  const done = changes.filter(({ action }) => action !== "keep");
  return done.map(({ action, kind, name }) => `${action} ${kind} ${name}`).join(", ") || "no change";
}

export function ownedByAnother(what: string, owner: string): GateError {
  const remedy = "rename it, or move it here with take_over (--take-over)";
  return new GateError("already_exists", `${what} belongs to "${owner}": ${remedy}`);
}

/** Says where in a larger request a refusal arose. */
export async function at<Result>(place: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof GateError ? new GateError(error.code, `${place}: ${error.message}`) : error;
  }
}
