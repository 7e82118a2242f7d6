import { Role } from "@gate/shared/gen/gate/v1/options_pb";
import { eq, or, type SQL, sql } from "drizzle-orm";
import type { Principal } from "../auth/authenticator.ts";
import { holds } from "../auth/roles.ts";
import type { Scope } from "../store/collection.ts";
import { isAnyOf } from "../store/ids.ts";
import { accessRequests, memberships, resourceApprovers } from "../store/schema.ts";
import type { RequestRow } from "./queries.ts";

/** What one caller may see and decide. */
export class Authority {
  private constructor(
    private readonly principal: Principal,
    /** The ids of the resources that name one of the caller's groups as approvers. */
    private readonly approves: string[],
  ) {}

  static async of({ db }: Scope, principal: Principal): Promise<Authority> {
    if (!principal.identityId || principal.role === "connect") return new Authority(principal, []);
    const rows = await db
      .selectDistinct({ id: resourceApprovers.resourceId })
      .from(resourceApprovers)
      .innerJoin(memberships, eq(memberships.groupId, resourceApprovers.groupId))
      .where(eq(memberships.identityId, principal.identityId));
    return new Authority(
      principal,
      rows.map(({ id }) => id),
    );
  }

  get visible(): SQL | undefined {
    const { identityId } = this.principal;
    if (holds(this.principal, Role.READONLY)) return undefined;
    const own = identityId ? eq(accessRequests.identityId, identityId) : sql`false`;
    return or(own, isAnyOf(accessRequests.resourceId, this.approves));
  }

  whyNotDecide(row: RequestRow): string | undefined {
    const { identityId, name, role } = this.principal;
    // A passthrough user who bears the caller's name is taken to be the caller.
    const isOwn = row.identityId ? row.identityId === identityId : row.identity.toLowerCase() === name.toLowerCase();
    if (isOwn) return "nobody decides their own request: ask another approver, or withdraw it";
    // Such a token lies about in .pgpass files and connection strings.
    if (role === "connect") return 'a token of scope "connect" only asks for access: decide with one of scope "api"';
    if (holds(this.principal, Role.ADMIN) || (row.resourceId && this.approves.includes(row.resourceId)))
      return undefined;
    return "only an admin or a member of one of the resource's approver_groups may decide this request";
  }

  mayWithdraw(row: RequestRow): boolean {
    return row.identityId === this.principal.identityId || holds(this.principal, Role.ADMIN);
  }
}
