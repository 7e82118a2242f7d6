import { parseDuration } from "@gate/shared/config/duration";
import { and, between, desc, eq, sum } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { fieldError } from "../api/field-error.ts";
import { toTimestamp } from "../api/times.ts";
import { fromNow } from "../store/clock.ts";
import { requestTallies as tallies } from "../store/schema.ts";
import { catchUp, STEPS } from "./tallies.ts";

const BUSIEST_RESOURCES = 10;

const SUMS = {
  requests: sum(tallies.requests).mapWith(BigInt),
  blocked: sum(tallies.blocked).mapWith(BigInt),
  masked: sum(tallies.masked).mapWith(BigInt),
};

export const overviewHandlers = {
  async getAuditOverview({ since }, call) {
    const sinceMs = parseDuration(since);
    const stepSeconds = STEPS.find(({ reachMs }) => sinceMs <= reachMs)?.seconds;
    if (!stepSeconds) throw fieldError("since", "must be at most 31d");
    const uncounted = BigInt(await catchUp(call));
    const isWanted = and(
      eq(tallies.organizationId, call.organizationId),
      eq(tallies.stepSeconds, stepSeconds),
      between(tallies.start, fromNow(-sinceMs - stepSeconds * 1000), fromNow(stepSeconds * 1000)),
    );
    const { start, resource } = tallies;
    const steps = await call.db
      .select({ start, ...SUMS })
      .from(tallies)
      .where(isWanted)
      .groupBy(start)
      .orderBy(start);
    const resources = await call.db
      .select({ resource, ...SUMS })
      .from(tallies)
      .where(isWanted)
      .groupBy(resource)
      .orderBy(desc(SUMS.requests), resource)
      .limit(BUSIEST_RESOURCES);
    return {
      stepSeconds,
      steps: steps.map((step) => ({ ...step, start: toTimestamp(step.start) })),
      resources,
      uncounted,
    };
  },
} satisfies Partial<AdminHandlers>;
