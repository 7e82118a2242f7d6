import { randomBytes } from "node:crypto";
import { createLogger } from "@gate/shared/logger";
import type { SessionFacts } from "@gate/shared/policy/input";
import type { PolicySet } from "@gate/shared/policy/policy-set";
import { Metrics } from "../metrics.ts";
import { type Access, Directory, type Resource } from "../session/directory.ts";
import { Gateway } from "../session/gateway.ts";
import { Session } from "../session/session.ts";
import { SessionAudit } from "../session/session-audit.ts";

const CREDENTIAL = "trial";

export const trialLogger = createLogger({ level: "error", format: "text" }, "eval");

/**
 * A connector's own session, on a gateway that keeps nothing. Throws a refusal as a login would.
 * Without `access`, the user has no grant. Only with `upstream` has the session an address to dial.
 */
export function admit(
  facts: SessionFacts,
  access: Access | undefined,
  policies: PolicySet,
  upstream?: Resource,
): Session {
  const { user, client } = facts;
  const resource: Resource = upstream ?? { ...facts.resource, host: "", port: 0, tls: { mode: "disable", ca: "" } };
  const grant = { identity: user.name, group: "", resource: resource.name, startsAt: 0, expiresAt: Infinity };
  const directory = new Directory({
    version: 0,
    maskKey: randomBytes(32),
    resources: [resource],
    identities: [{ user, scramSalt: Buffer.of(), tokens: [], sshKeys: [{ id: CREDENTIAL, blob: Buffer.of() }] }],
    grants: access ? [{ ...grant, access }] : [],
    policies: [],
  });
  directory.policiesFor = () => policies;

  const gateway = new Gateway({
    audit: { record() {}, begin: () => true, end() {}, whyFull: () => undefined, backlogBytes: 0, close() {} },
    recordings: { begin: () => ({ hasRoom: true, append() {}, end() {} }) },
    metrics: new Metrics(),
    logger: trialLogger,
    requiresTls: false,
  });
  gateway.apply(directory);
  const subject = { identity: user.name, resource: resource.name, protocol: resource.protocol, client_ip: client.ip };
  const audit = new SessionAudit(gateway.services, subject);
  const { database } = resource;
  return new Session(gateway, audit, {
    id: audit.sessionId,
    user,
    credentialId: CREDENTIAL,
    resource,
    database,
    client,
  });
}
