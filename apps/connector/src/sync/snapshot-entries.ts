import { type Timestamp, timestampMs } from "@bufbuild/protobuf/wkt";
import { declaredFrom } from "@gate/shared/endpoints/parameters";
import type { SnapshotGrant, SnapshotIdentity, SnapshotResource } from "@gate/shared/gen/gate/v1/connector_pb";
import type { Endpoint as EndpointMessage } from "@gate/shared/gen/gate/v1/endpoint_pb";
import { UPSTREAM_TLS_MODES } from "../net/upstream-tls.ts";
import type { Endpoint, Grant, Identity, Resource } from "../session/directory.ts";

export function toResource(resource: SnapshotResource): Resource {
  const { id, name, protocol, host, port, database, basePath, hostKey, environment, labels, credentials } = resource;
  // A mode from a newer control is read as the strictest.
  const mode = UPSTREAM_TLS_MODES.find((known) => known === (resource.tlsMode || "prefer")) ?? "verify-full";
  const tls = { mode, ca: resource.tlsCa };
  const { pool } = resource;
  return { id, name, protocol, host, port, database, basePath, hostKey, environment, labels, credentials, tls, pool };
}

export function toIdentity(identity: SnapshotIdentity): Identity {
  const { name, email, type, groups, attributes = {}, scramSalt, tokens, sshKeys } = identity;
  return {
    user: { name, email, type, groups, attributes },
    scramSalt,
    sshKeys,
    tokens: tokens.map((token) => ({ ...token, expiresAt: millis(token.expiresAt, Infinity) })),
  };
}

export function toGrant({ identity, group, resource, access, startsAt, expiresAt }: SnapshotGrant): Grant {
  return {
    identity,
    group,
    resource,
    access: access === "write" ? "write" : "read",
    startsAt: millis(startsAt, 0),
    expiresAt: millis(expiresAt, Infinity),
  };
}

export function toEndpoint({ name, resource, description, sql, parameters, groups }: EndpointMessage): Endpoint {
  const declared = parameters.map(declaredFrom);
  return { name, resource, description, sql, parameters: declared, groups: groups.length > 0 ? groups : undefined };
}

function millis(time: Timestamp | undefined, absent: number): number {
  return time ? timestampMs(time) : absent;
}
