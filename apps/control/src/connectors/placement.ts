import type { Snapshot } from "@gate/shared/gen/gate/v1/connector_pb";
import { eq } from "drizzle-orm";
import { openScans } from "../ssh/host-key-scans.ts";
import type { Scope } from "../store/collection.ts";
import * as schema from "../store/schema.ts";
import { serves } from "./labels.ts";

export type Placement = Awaited<ReturnType<typeof readPlacement>>;

/** Which labels each resource and scan asks for. `view` must be the one that the snapshot was read from. */
export async function readPlacement(view: Scope) {
  const { name, protocol, connectorLabels, organizationId } = schema.resources;
  return {
    resources: await view.db
      .select({ name, protocol, connectorLabels })
      .from(schema.resources)
      .where(eq(organizationId, view.organizationId)),
    scans: await openScans(view),
  };
}

/**
 * What a connector with `labels` may have of the organization's snapshot. Policies stay whole: one that lost the last
 * of its resources would apply to all of them.
 */
export function shareOf(whole: Snapshot, placement: Placement, labels: schema.Labels): Snapshot {
  const allowed = new Set(placement.resources.filter((one) => serves(labels, one)).map(({ name }) => name));
  const resources = whole.resources.filter(({ name }) => allowed.has(name));
  const served = new Set(resources.map(({ name }) => name));
  const withheld = placement.resources.filter(({ name }) => !served.has(name));
  const scanIds = new Set(placement.scans.filter((one) => serves(labels, one)).map(({ id }) => id));
  return {
    ...whole,
    resources,
    withheldResources: Object.fromEntries(withheld.map(({ name, protocol }) => [name, protocol])),
    grants: whole.grants.filter(({ resource }) => served.has(resource)),
    hostKeyScans: whole.hostKeyScans.filter(({ id }) => scanIds.has(id)),
  };
}
