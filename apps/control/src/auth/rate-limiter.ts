import type { DescMethod } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import { Role } from "@gate/shared/gen/gate/v1/options_pb";
import { rpcRules } from "@gate/shared/rpc/rules";
import { LRUCache } from "lru-cache";
import type { Principal } from "./authenticator.ts";

export const CALLS_PER_SECOND = 200;
export const BURST = 2000;
const MAX_TRACKED = 10_000;

/** A token bucket for each caller. The root key has none, nor has a connector key, which a whole fleet may share. */
export class RateLimiter {
  readonly #buckets = new LRUCache<string, { calls: number; at: number }>({ max: MAX_TRACKED });

  constructor(private readonly now = () => performance.now()) {}

  admit({ name, role, organizationId }: Principal, method: DescMethod): void {
    if (role === "root" || (role === "connector" && rpcRules(method).role === Role.CONNECTOR)) return;
    const key = `${organizationId} ${name}`;
    const at = this.now();
    const bucket = this.#buckets.get(key);
    const calls = bucket ? Math.min(BURST, bucket.calls + ((at - bucket.at) / 1000) * CALLS_PER_SECOND) : BURST;
    if (calls < 1) {
      const limit = `${CALLS_PER_SECOND} calls a second, after a burst of ${BURST}`;
      throw new GateError("resource_exhausted", `a key or an identity may make ${limit}: slow down`);
    }
    this.#buckets.set(key, { calls: calls - 1, at });
  }
}
