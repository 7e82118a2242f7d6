import type { DescMethod } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import { Role } from "@gate/shared/gen/gate/v1/options_pb";
import { rpcRules } from "@gate/shared/rpc/rules";
import { LRUCache } from "lru-cache";
import { networkOf } from "../server/client-ip.ts";
import type { Principal } from "./authenticator.ts";

export const CALLS_PER_SECOND = 200;
export const BURST = 2000;
export const ANONYMOUS_CALLS_PER_SECOND = 20;
export const ANONYMOUS_BURST = 300;
const MAX_TRACKED = 10_000;

/** A token bucket for each key, of which the most recent are kept. */
export class Buckets {
  readonly #buckets = new LRUCache<string, { left: number; at: number }>({ max: MAX_TRACKED });

  constructor(
    private readonly perSecond: number,
    private readonly burst: number,
    private readonly now = () => performance.now(),
  ) {}

  take(key: string): boolean {
    const at = this.now();
    const bucket = this.#buckets.get(key) ?? { left: this.burst, at };
    const left = Math.min(this.burst, bucket.left + ((at - bucket.at) / 1000) * this.perSecond);
    if (left < 1) return false;
    this.#buckets.set(key, { left: left - 1, at });
    return true;
  }
}

/** The root key has no limit, nor has a connector key, which a whole fleet may share. */
export class RateLimiter {
  readonly #callers: Buckets;
  readonly #addresses: Buckets;

  constructor(now?: () => number) {
    this.#callers = new Buckets(CALLS_PER_SECOND, BURST, now);
    this.#addresses = new Buckets(ANONYMOUS_CALLS_PER_SECOND, ANONYMOUS_BURST, now);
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
