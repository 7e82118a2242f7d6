import { timestampMs } from "@bufbuild/protobuf/wkt";
import type { AdminClient } from "@gate/shared/client/admin-client";
import type { Policy } from "@gate/shared/policy/policy-set";
import { loadPolicy } from "@gate/shared/policy/runtime";
import pLimit from "p-limit";
import type { PartialFacts } from "./facts.ts";

export interface Standing {
  facts: PartialFacts;
  /** Absent without a grant. */
  access: "read" | "write" | undefined;
  notes: string[];
}

/** Who the user is to the resource, at the time `at`. */
export async function standingAt(api: AdminClient, user: string, ref: string, at: number): Promise<Standing> {
  const { name, protocol, database, environment, labels, hasCredentials } = await api.getResource({ ref });
  const resource = { name, protocol, database, environment, labels };
  if (!hasCredentials && (protocol === "postgres" || protocol === "mysql")) {
    const note = `"${name}" is passthrough, so "${user}" is the database's own user, with no groups or attributes.`;
    return { facts: { resource }, access: "write", notes: [note] };
  }

  const identity = await api.getIdentity({ ref: user });
  const { email, type, groups, attributes, disabled } = identity;
  const facts = { resource, user: { name: identity.name, email, type, groups, attributes } };
  if (disabled) return { facts, access: undefined, notes: [`"${identity.name}" is disabled, and cannot log in.`] };
  const live = (await all((pageToken) => api.listGrants({ resource: name, pageToken })))
    .flatMap(({ grants }) => grants)
    .filter((grant) => (grant.identity ? grant.identity === identity.name : groups.includes(grant.group)))
    .filter(
      ({ startsAt, expiresAt }) =>
        !(startsAt && at < timestampMs(startsAt)) && !(expiresAt && timestampMs(expiresAt) <= at),
    );
  const access = live.some((grant) => grant.access === "write") ? "write" : live.length > 0 ? "read" : undefined;
  return { facts, access, notes: [] };
}

/** The very modules that connectors run, and those of `drafts`. */
export async function policiesOf(api: AdminClient, drafts: readonly string[]): Promise<Policy[]> {
  const listed = (await all((pageToken) => api.listPolicies({ pageToken }))).flatMap(({ policies }) => policies);
  const wanted = listed.filter(({ name, state }) => state !== "draft" || drafts.includes(name));
  return pLimit(4).map(wanted, async ({ id, name, version, state, resources }): Promise<Policy> => {
    const chunks: Uint8Array[] = [];
    for await (const { data } of api.getCompiledPolicy({ ref: id })) chunks.push(data);
    const module = await loadPolicy(Buffer.concat(chunks));
    const isDry = state === "dry_run" && !drafts.includes(name);
    return { name, version, state: isDry ? "dry_run" : "active", resources, stages: module.stages, module };
  });
}

async function all<Page extends { nextPageToken: string }>(list: (token: string) => Promise<Page>): Promise<Page[]> {
  const pages: Page[] = [];
  do pages.push(await list(pages.at(-1)?.nextPageToken ?? ""));
  while (pages.at(-1)?.nextPageToken);
  return pages;
}
