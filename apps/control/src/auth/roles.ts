import type { DescMethod } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import type { Role } from "@gate/shared/gen/gate/v1/options_pb";
import { HOLDERS } from "@gate/shared/rpc/roles";
import { rpcRules } from "@gate/shared/rpc/rules";
import type { Principal } from "./authenticator.ts";

export function holds(principal: Principal, role: Role): boolean {
  return HOLDERS[role].includes(principal.role);
}

/** `organization` is the one that the caller asked to act in. */
export function authorize(principal: Principal, method: DescMethod, organization?: string): void {
  const { role } = rpcRules(method);
  if (!holds(principal, role)) {
    const held = principal.role === "connect" ? 'a token of scope "connect" has none' : `yours is ${principal.role}`;
    throw new GateError("permission_denied", `${method.name} needs the role ${HOLDERS[role][0]}, and ${held}`);
  }
  if (
    organization &&
    organization !== principal.organizationName &&
    organization.toLowerCase() !== principal.organizationId
  ) {
    throw new GateError("permission_denied", "X-Org-ID: only the root key may act in another organization");
  }
}
