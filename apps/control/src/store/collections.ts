import { Collection } from "./collection.ts";
import { Links } from "./links.ts";
import * as schema from "./schema.ts";

export const organizations = new Collection("organization", schema.organizations);
export const apiKeys = new Collection("API key", schema.apiKeys);
export const resources = new Collection("resource", schema.resources);
export const policies = new Collection("policy", schema.policies);
export const bundles = new Collection("bundle", schema.bundles);
export const identities = new Collection("identity", schema.identities);
export const tokens = new Collection("token", schema.tokens);
export const sshKeys = new Collection("SSH key", schema.sshKeys);
export const hostKeyScans = new Collection("host key scan", schema.hostKeyScans);
export const recordings = new Collection("recording", schema.recordings);
export const groups = new Collection("group", schema.groups);
export const grants = new Collection("grant", schema.grants);
export const connectors = new Collection("connector", schema.connectors);

export const groupsOfIdentity = new Links(schema.memberships.identityId, schema.memberships.groupId, groups);
export const resourcesOfPolicy = new Links(
  schema.policyResources.policyId,
  schema.policyResources.resourceId,
  resources,
);
