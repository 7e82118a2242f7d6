import type { UserInput } from "@gate/shared/policy/input";
import { type Caller as HttpCaller, hostNamingResource, resourceNamedBy } from "../../protocols/http/login.ts";
import type { Presented } from "../../protocols/http/request/credentials.ts";
import { applicationOf, type Head } from "../../protocols/http/request/head.ts";
import type { Directory } from "../../session/directory.ts";
import { tokenAmong } from "../../session/login.ts";
import { hostLabel } from "../../session/routing.ts";
import type { Dialect } from "../dialects.ts";
import type { Caller } from "../job.ts";
import { speaksSql } from "../warm-connection.ts";

/** Who calls which database. It holds as long as the directory does, and the token. */
export interface Admission {
  caller: Caller;
  user: UserInput;
  resource: string;
  dialect: Dialect;
  directory: Directory;
  expiresAt: number;
}

/** Undefined unless the request has a live token and names a database. The HTTP proxy serves or refuses all others. */
export function admit(directory: Directory, from: HttpCaller, head: Head, presented: Presented): Admission | undefined {
  const identity = directory.identityHolding(presented.token);
  // A browser's pass is for one HTTP resource.
  if (!identity || presented.onlyFor !== undefined) return undefined;
  const { user } = identity;
  const resource =
    resourceNamedBy(head, presented, user.name) ??
    hostLabel(directory, hostNamingResource(directory, head.host.replace(/:\d+$/, ""), from.serverName)) ??
    "";
  const dialect = (directory.withheld.get(resource) ?? directory.resources.get(resource))?.protocol;
  if (!speaksSql(dialect)) return undefined;
  const token = tokenAmong(identity.tokens, presented.token);
  if (!token || token.expiresAt <= Date.now()) return undefined;
  const client = { ip: from.ip, application: applicationOf(head), tls: from.tls };
  const caller = { identity: user.name, credentialId: token.id, client };
  return { caller, user, resource, dialect, directory, expiresAt: token.expiresAt };
}
