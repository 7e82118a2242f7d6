import { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import { expect, test } from "vitest";
import { API_LIMITS } from "../limits.ts";
import { RateLimiter } from "./rate-limiter.ts";

const { burst: BURST, perSecond: CALLS_PER_SECOND } = API_LIMITS.calls;

function admitted(limiter, principal, method = ControlPlaneService.method.listGroups) {
  for (let count = 0; count < 2 * BURST; count++) {
    try {
      limiter.admit({ organizationId: "o", ...principal }, method);
    } catch (error) {
      expect(error.code).toBe("resource_exhausted");
      return count;
    }
  }
  return "all";
}

test("each caller has a burst of its own, which refills with time", () => {
  let now = 0;
  const limiter = new RateLimiter(() => now);
  expect(admitted(limiter, { name: "a", role: "admin" })).toBe(BURST);
  expect(admitted(limiter, { name: "b", role: "admin" })).toBe(BURST);
  now += 1000;
  expect(admitted(limiter, { name: "a", role: "admin" })).toBe(CALLS_PER_SECOND);
});

test("the root key has no limit, nor has a connector key in its own service", () => {
  const limiter = new RateLimiter(() => 0);
  expect(admitted(limiter, { name: "r", role: "root" })).toBe("all");
  expect(admitted(limiter, { name: "c", role: "connector" }, ConnectorService.method.heartbeat)).toBe("all");
  expect(admitted(limiter, { name: "c", role: "connector" })).toBe(BURST);
});
