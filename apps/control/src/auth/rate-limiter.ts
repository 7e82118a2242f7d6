import type { DescMethod } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import { Role } from "@gate/shared/gen/gate/v1/options_pb";
import { Allowances } from "@gate/shared/net/allowances";
import { networkOf } from "@gate/shared/net/network-of";
import { rpcRules } from "@gate/shared/rpc/rules";
import type { Principal } from "./authenticator.ts";

export const CALLS_PER_SECOND = 200;
export const BURST = 2000;
export const ANONYMOUS_CALLS_PER_SECOND = 20;
export const ANONYMOUS_BURST = 300;

/** The root key has no limit, nor has a connector key, which a whole fleet may share. */
export class RateLimiter {
  readonly #callers: Allowances;
  readonly #addresses: Allowances;

  constructor(now?: () => number) {
    this.#callers = new Allowances({ burst: BURST, everyMs: 1000 / CALLS_PER_SECOND }, now);
    this.#addresses = new Allowances({ burst: ANONYMOUS_BURST, everyMs: 1000 / ANONYMOUS_CALLS_PER_SECOND }, now);
  }

  admit({ name, role, organizationId }: Principal, method: DescMethod): void {
    if (role === "root" || (role === "connector" && rpcRules(method).role === Role.CONNECTOR)) return;
    if (!this.#callers.take(`${organizationId} ${name}`))
      throw tooFast("a key or an identity", CALLS_PER_SECOND, BURST);
  }

  admitAnonymous(clientIp: string): void {
    if (this.#addresses.take(networkOf(clientIp))) return;
    throw tooFast("to sign in, an address", ANONYMOUS_CALLS_PER_SECOND, ANONYMOUS_BURST);
  }
}

function tooFast(who: string, perSecond: number, burst: number): GateError {
  const limit = `${perSecond} calls a second, after a burst of ${burst}`;
  return new GateError("resource_exhausted", `${who} may make ${limit}: slow down`);
}
