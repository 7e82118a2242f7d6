import type { MessageInitShape } from "@bufbuild/protobuf";
import type { SnapshotEntrySchema } from "@gate/shared/gen/gate/v1/connector_pb";
import { and, eq, ne, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import type { Services } from "../api/call.ts";
import { toTimestamp } from "../api/times.ts";
import { loadPresenter, endpoints as storedEndpoints } from "../endpoints/queries.ts";
import { loadTerms } from "../grants/queries.ts";
import { hostKeySeedOf, maskKeyOf, ownOrganization } from "../organizations/queries.ts";
import { credentialsOf } from "../resources/credentials.ts";
import { plainFields } from "../resources/handlers.ts";
import { poolInSnapshot } from "../resources/pool.ts";
import { openScans } from "../ssh/host-key-scans.ts";
import type { Scope } from "../store/collection.ts";
import * as stored from "../store/collections.ts";
import { hasNotExpired } from "../store/expiry.ts";
import { isAnyOf } from "../store/ids.ts";
import * as schema from "../store/schema.ts";
import { serves } from "./labels.ts";

export interface Item {
  /** The id of the row that it stands for. */
  owner: string;
  kind: NonNullable<MessageInitShape<typeof SnapshotEntrySchema>["kind"]>;
  /** Whether a connector with these labels gets it. Absent if all do. */
  isFor?: (labels: schema.Labels) => boolean;
}

/** One kind of entry of a snapshot. */
export interface Section {
  /**
   * Selects an owner's id and a hash, for each row that goes into that owner's entries. Whenever the entries would
   * differ, some hash must. A row's `xmin` changes with every write, so no writer has to report what it wrote.
   */
  marks(organizationId: string): SQL;
  /** The entries of the owners whose id passes `chosen`. */
  read(view: Scope, chosen: (id: PgColumn) => SQL | undefined, services: Services): Promise<Item[]>;
}

const mark = (alias: string) => sql.raw(`uuid_hash_extended(${alias}.id, ${alias}.xmin::text::bigint)`);

const keys: Section = {
  marks: (id) => sql`select id, hashtextextended(concat(sealed_mask_key, sealed_host_key_seed), 0)
    from organizations where id = ${id}`,
  async read(view, _chosen, { vault, logger }) {
    const organization = await ownOrganization(view);
    // To fail the snapshot would keep revocations from connectors.
    const unlessDamaged = (what: string, open: typeof maskKeyOf | typeof hostKeySeedOf) => {
      try {
        return open(organization, vault);
      } catch {
        logger.error({ organization: organization.name }, `the ${what} does not decrypt: restore it from a backup`);
        return undefined;
      }
    };
    const maskKey = unlessDamaged("mask key", maskKeyOf);
    const sshHostKeySeed = unlessDamaged("SSH host key", hostKeySeedOf);
    return [{ owner: organization.id, kind: { case: "keys", value: { maskKey, sshHostKeySeed } } }];
  },
};

const resources: Section = {
  marks: (id) => sql`select r.id, ${mark("r")} from resources r where organization_id = ${id}`,
  async read(view, chosen, { vault, logger }) {
    return (await stored.resources.all(view, chosen(schema.resources.id))).flatMap((row): Item[] => {
      const { id, name, protocol, tlsMode, tlsCa, connectorLabels } = row;
      const opened = credentialsOf(row, vault);
      if (opened === "damaged") {
        const subject = { resource: name, organization: view.organizationId };
        logger.error(subject, "a resource's credentials do not decrypt: it is closed until they are set again");
        return [{ owner: id, kind: { case: "withheld", value: { name, protocol, damaged: true } } }];
      }
      const credentials = opened && { ...opened, $typeName: undefined };
      const value = { ...plainFields(row), id, tlsMode, tlsCa, credentials, pool: poolInSnapshot(row) };
      const isFor = (labels: schema.Labels) => serves(labels, { connectorLabels });
      return [
        { owner: id, kind: { case: "resource", value }, isFor },
        { owner: id, kind: { case: "withheld", value: { name, protocol } }, isFor: (labels) => !isFor(labels) },
      ];
    });
  },
};

const identities: Section = {
  marks: (id) => sql`select i.id, ${mark("i")} from identities i where organization_id = ${id}
    union all select identity_id, ${mark("t")} from tokens t where organization_id = ${id}
    union all select identity_id, ${mark("k")} from ssh_keys k where organization_id = ${id}
    union all select identity_id, uuid_hash_extended(identity_id, ${mark("g")})
      from memberships join groups g on g.id = group_id where organization_id = ${id}`,
  async read(view, chosen) {
    const isEnabled = eq(schema.identities.disabled, false);
    const rows = await stored.identities.all(view, and(isEnabled, chosen(schema.identities.id)));
    const groupsOf = await stored.groupsOfIdentity.load(view, rows);
    const tokensOf = byIdentity(await stored.tokens.all(view, chosen(schema.tokens.identityId)));
    const keysOf = byIdentity(await stored.sshKeys.all(view, chosen(schema.sshKeys.identityId)));
    return rows.map(({ id, name, email, type, attributes, scramSalt }) => {
      const tokens = tokensOf.get(id)?.map((token) => ({ ...token, expiresAt: toTimestamp(token.expiresAt) }));
      const value = { name, email, type, attributes, scramSalt, groups: groupsOf(id), tokens, sshKeys: keysOf.get(id) };
      return { owner: id, kind: { case: "identity", value } };
    });
  },
};

const grants: Section = {
  marks: (id) => sql`select grants.id, hashtextextended(concat(r.xmin, ' ', i.name, ' ', g.name), ${mark("grants")})
      from grants join resources r on r.id = resource_id
      left join identities i on i.id = identity_id left join groups g on g.id = group_id
      where grants.organization_id = ${id} and ${hasNotExpired(schema.grants)}
    union all select grant_id, uuid_hash_extended(run_id, xmin::text::bigint)
      from grant_usage where organization_id = ${id}`,
  async read(view, chosen, { vault }) {
    const rows = await stored.grants.all(view, and(hasNotExpired(schema.grants), chosen(schema.grants.id)));
    const termsOf = await loadTerms(view, rows);
    const { id, connectorLabels, sealedCredentials } = schema.resources;
    const targets = await view.db
      .select({ id, connectorLabels, sealedCredentials })
      .from(schema.resources)
      .where(isAnyOf(id, [...new Set(rows.map(({ resourceId }) => resourceId))]));
    const usable = targets.filter((target) => credentialsOf(target, vault) !== "damaged");
    const labelsOf = new Map(usable.map((target) => [target.id, target.connectorLabels]));
    return rows.flatMap((row): Item[] => {
      const connectorLabels = labelsOf.get(row.resourceId);
      if (!connectorLabels) return [];
      const isFor = (labels: schema.Labels) => serves(labels, { connectorLabels });
      return [{ owner: row.id, kind: { case: "grant", value: termsOf(row) }, isFor }];
    });
  },
};

/** Every connector gets each policy whole: one that lost the last of its resources would apply to all of them. */
const policies: Section = {
  marks: (id) => sql`select p.id, ${mark("p")} from policies p where organization_id = ${id}
    union all select policy_id, uuid_hash_extended(policy_id, ${mark("r")})
      from policy_resources join resources r on r.id = resource_id where organization_id = ${id}`,
  async read(view, chosen) {
    const { id, name, version, state, digest, organizationId } = schema.policies;
    const rows = await view.db
      .select({ id, name, version, state, digest })
      .from(schema.policies)
      .where(and(eq(organizationId, view.organizationId), ne(state, "draft"), chosen(id)));
    const resourcesOf = await stored.resourcesOfPolicy.load(view, rows);
    return rows.map(({ id: owner, ...policy }) => ({
      owner,
      kind: { case: "policy", value: { ...policy, resources: resourcesOf(owner) } },
    }));
  },
};

const endpoints: Section = {
  marks: (id) => sql`select e.id, hashtextextended(r.name, ${mark("e")})
      from endpoints e join resources r on r.id = resource_id where e.organization_id = ${id}
    union all select endpoint_id, uuid_hash_extended(endpoint_id, ${mark("g")})
      from endpoint_groups join groups g on g.id = group_id where organization_id = ${id}`,
  async read(view, chosen) {
    const rows = await storedEndpoints.all(view, chosen(schema.endpoints.id));
    return rows
      .map(await loadPresenter(view, rows))
      .map((value) => ({ owner: value.id, kind: { case: "endpoint", value } }));
  },
};

const scans: Section = {
  marks: (id) => sql`select s.id, ${mark("s")} from host_key_scans s where organization_id = ${id}
    union all select id, 1 from host_key_scans where organization_id = ${id} and created_at < now() - interval '1 minute'`,
  read: async (view) =>
    (await openScans(view)).map(({ id, host, port, connectorLabels }) => ({
      owner: id,
      kind: { case: "scan", value: { id, host, port } },
      isFor: (labels) => serves(labels, { connectorLabels }),
    })),
};

export const SECTIONS = [keys, resources, identities, grants, policies, endpoints, scans];

function byIdentity<Row extends { identityId: string }>(rows: Row[]): Map<string, Row[]> {
  const lists = new Map<string, Row[]>();
  for (const row of rows) {
    const list = lists.get(row.identityId);
    if (list) list.push(row);
    else lists.set(row.identityId, [row]);
  }
  return lists;
}
