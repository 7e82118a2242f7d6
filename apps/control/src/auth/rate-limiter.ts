import type { DescMethod } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import { Role } from "@gate/shared/gen/gate/v1/options_pb";
import { Allowances } from "@gate/shared/net/allowances";
import { networkOf } from "@gate/shared/net/network-of";
import { rpcRules } from "@gate/shared/rpc/rules";
import { API_LIMIT } from "../limits.ts";
import type { Principal } from "./authenticator.ts";

/** The root key has no limit, nor has a connector key, which a whole fleet may share. */
export class RateLimiter {
  readonly #callers: Allowances;
  readonly #addresses: Allowances;

  constructor(now?: () => number) {
    this.#callers = new Allowances(bucketOf(API_LIMIT.calls), now);
    this.#addresses = new Allowances(bucketOf(API_LIMIT.anonymousCalls), now);
  }

  admit({ name, role, organizationId }: Principal, method: DescMethod): void {
    if (role === "root" || (role === "connector" && rpcRules(method).role === Role.CONNECTOR)) return;
    if (!this.#callers.take(`${organizationId} ${name}`)) throw tooFast("a key or an identity", API_LIMIT.calls);
  }

  admitAnonymous(clientIp: string): void {
    if (this.#addresses.take(networkOf(clientIp))) return;
    throw tooFast("to sign in, an address", API_LIMIT.anonymousCalls);
  }
}

type Rate = typeof API_LIMIT.calls;

function bucketOf({ perSecond, burst }: Rate) {
  return { burst: burst.value, everyMs: 1000 / perSecond.value };
}

function tooFast(who: string, { perSecond, burst }: Rate): GateError {
  const limit = `${perSecond} calls a second, after a burst of ${burst}`;
  return new GateError("resource_exhausted", `${who} may make ${limit}: slow down`);
}
