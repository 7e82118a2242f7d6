import { parseDuration } from "@gate/shared/config/duration";
import { GateError } from "@gate/shared/errors";
import type { ListAccessRequestsRequest } from "@gate/shared/gen/gate/v1/access_pb";
import { and, eq, isNull, or, type SQL } from "drizzle-orm";
import type { AdminHandlers, Call } from "../api/call.ts";
import { act, change } from "../api/change.ts";
import { fieldError } from "../api/field-error.ts";
import { ownOrganization } from "../organizations/queries.ts";
import { fromNow } from "../store/clock.ts";
import type { Scope } from "../store/collection.ts";
import { grants, identities, resources } from "../store/collections.ts";
import { pageNewestFirst } from "../store/newest-first.ts";
import { accessRequests, type RequestState } from "../store/schema.ts";
import { Authority } from "./approvers.ts";
import { isHeld, loadPresenter, type RequestRow, requests } from "./queries.ts";
import { assertPending, file, lock, settle, subjectOf } from "./steps.ts";

const DEFAULT_DURATION = "1h";
const PENDING_MS = 24 * 3_600_000;
const LIST = { list: "access request", table: accessRequests };

/** `duration`, or the resource's longest if that is shorter. */
function capped(duration: string, { maxDuration }: { maxDuration: string }): string {
  return maxDuration && parseDuration(duration) > parseDuration(maxDuration) ? maxDuration : duration;
}

async function filterOf(scope: Scope, request: ListAccessRequestsRequest): Promise<SQL | undefined> {
  const conditions = [request.state ? eq(accessRequests.state, request.state as RequestState) : undefined];
  for (const [ref, collection, id, name] of [
    [request.identity, identities, accessRequests.identityId, accessRequests.identity],
    [request.resource, resources, accessRequests.resourceId, accessRequests.resource],
  ] as const) {
    if (!ref) continue;
    const row = await collection.find(scope, ref);
    conditions.push(or(row && eq(id, row.id), and(isNull(id), eq(name, ref))));
  }
  return and(...conditions);
}

async function loadView(scope: Scope, authority: Authority, rows: RequestRow[]) {
  const present = await loadPresenter(scope, rows);
  return (row: RequestRow) => ({ ...present(row), canDecide: row.state === "pending" && !authority.whyNotDecide(row) });
}

async function assertMayDecide(scope: Scope, call: Call, row: RequestRow): Promise<void> {
  const reason = (await Authority.of(scope, call.principal)).whyNotDecide(row);
  if (reason) throw new GateError("permission_denied", reason);
}

async function lockForDecision(tx: Scope, call: Call, ref: string): Promise<RequestRow> {
  const row = await lock(tx, ref);
  await assertMayDecide(tx, call, row);
  assertPending(row);
  return row;
}

async function grantFor(tx: Scope, { identityId, resourceId, access, duration: asked }: RequestRow) {
  const resource = await resources.get(tx, resourceId ?? "");
  // The resource's limit may have been lowered since it was asked.
  const duration = capped(asked, resource);
  const expiresAt = new Date(Date.now() + parseDuration(duration));
  // It has no start, which a connector whose clock is behind would wait for.
  const grant = await grants.insert(tx, { identityId, resourceId: resource.id, access, expiresAt });
  return { grantId: grant.id, duration, expiresAt, configVersion: (await ownOrganization(tx)).configVersion };
}

export const accessHandlers = {
  async listAccessRequests(request, call) {
    const authority = await Authority.of(call, call.principal);
    const filter = and(authority.visible, await filterOf(call, request));
    const { rows, nextPageToken } = await pageNewestFirst(call, LIST, request, filter);
    return { accessRequests: rows.map(await loadView(call, authority, rows)), nextPageToken };
  },

  async getAccessRequest({ ref }, call) {
    const authority = await Authority.of(call, call.principal);
    const row = await requests.get(call, ref, authority.visible);
    return (await loadView(call, authority, [row]))(row);
  },

  createAccessRequest: (request, call) =>
    act(call, subjectOf, async (tx) => {
      const { identityId, name: identity } = call.principal;
      if (!identityId) {
        throw new GateError("invalid_argument", "a key has no identity to get access: ask with an identity's token");
      }
      const resource = await resources.get(tx, await resources.resolve(tx, request.resource, "resource"));
      const duration = request.duration.trim() || capped(DEFAULT_DURATION, resource);
      if (capped(duration, resource) !== duration) {
        throw fieldError("duration", `must be at most ${resource.maxDuration} on "${resource.name}"`);
      }
      const wish = { resourceId: resource.id, resource: resource.name, access: request.access, duration };
      return file(tx, { identityId, identity, ...wish, reason: request.reason, expiresAt: fromNow(PENDING_MS) });
    }),

  async approveAccessRequest({ ref, reason }, call) {
    const found = await requests.get(call, ref);
    // Before the organization's lock, for which anybody could otherwise make admins queue.
    await assertMayDecide(call, call, found);
    const approve = async (tx: Scope) => {
      const row = await lockForDecision(tx, call, ref);
      const granted = isHeld(row) ? {} : await grantFor(tx, row);
      return settle(tx, row, { state: "approved", decidedBy: call.principal.name, decisionReason: reason, ...granted });
    };
    return (isHeld(found) ? act : change)(call, subjectOf, approve);
  },

  denyAccessRequest: ({ ref, reason }, call) =>
    act(call, subjectOf, async (tx) => {
      const row = await lockForDecision(tx, call, ref);
      return settle(tx, row, { state: "denied", decidedBy: call.principal.name, decisionReason: reason });
    }),

  async deleteAccessRequest({ ref }, call) {
    await act(call, subjectOf, async (tx) => {
      const row = await lock(tx, ref);
      if (!(await Authority.of(tx, call.principal)).mayWithdraw(row)) {
        throw new GateError("permission_denied", "only whoever asked, or an admin, may withdraw a request");
      }
      assertPending(row);
      return settle(tx, row, { state: "expired", decidedBy: call.principal.name, decisionReason: "it was withdrawn" });
    });
    return {};
  },
} satisfies Partial<AdminHandlers>;
