import type { QueryType } from "@gate/shared/policy/input";
import type { IntoClause, Node, SelectStmt } from "libpg-query";
import { as, bodyOf, constantOf, type NodeType, typeOf } from "./nodes.ts";

const TYPES: Partial<Record<NodeType, QueryType>> = {
  SelectStmt: "select",
  ReturnStmt: "select",
  InsertStmt: "insert",
  UpdateStmt: "update",
  DeleteStmt: "delete",
  MergeStmt: "merge",
  CopyStmt: "copy",
  TruncateStmt: "truncate",
  CompositeTypeStmt: "create",
  DefineStmt: "create",
  ImportForeignSchemaStmt: "create",
  IndexStmt: "create",
  RuleStmt: "create",
  ViewStmt: "create",
  ReassignOwnedStmt: "alter",
  RenameStmt: "alter",
  CommentStmt: "comment",
  SecLabelStmt: "comment",
  ConstraintsSetStmt: "set",
  VariableSetStmt: "set",
  VariableShowStmt: "show",
  TransactionStmt: "transaction",
  CallStmt: "call",
  DoStmt: "do",
  ExplainStmt: "explain",
  PrepareStmt: "prepare",
  ExecuteStmt: "execute",
  DeallocateStmt: "deallocate",
  DeclareCursorStmt: "declare",
  FetchStmt: "fetch",
  ClosePortalStmt: "close",
  LockStmt: "lock",
  ListenStmt: "listen",
  UnlistenStmt: "listen",
  NotifyStmt: "notify",
  DiscardStmt: "discard",
  RefreshMatViewStmt: "refresh",
  CheckPointStmt: "maintenance",
  ClusterStmt: "maintenance",
  ReindexStmt: "maintenance",
  VacuumStmt: "maintenance",
};

export function queryTypeOf(node: Node): QueryType {
  if (intoClauseOf(as(node, "SelectStmt"))) return "create";
  const grant = as(node, "GrantStmt") ?? as(node, "GrantRoleStmt") ?? as(node, "AlterDefaultPrivilegesStmt")?.action;
  if (grant) return grant.is_grant ? "grant" : "revoke";
  const type = typeOf(node);
  if (type.startsWith("Create")) return "create";
  if (type.startsWith("Alter")) return "alter";
  if (type.startsWith("Drop")) return "drop";
  return TYPES[type] ?? "unknown";
}

/** `SELECT … INTO` creates a table. In a `UNION` the clause stands in the first branch. */
export function intoClauseOf(select: SelectStmt | undefined): IntoClause | undefined {
  let first = select;
  while (first?.larg) first = first.larg;
  return first?.intoClause;
}

/** A wrapper such as `EXPLAIN` or `COPY (…)` has the clauses of the query in it. */
function queryIn(node: Node): Node {
  const body = bodyOf(node);
  return "query" in body && body.query ? queryIn(body.query as Node) : node;
}

export function hasWhere(node: Node): boolean {
  const query = queryIn(node);
  const hasOwn = (select: SelectStmt): boolean =>
    select.larg && select.rarg ? hasOwn(select.rarg) && hasOwn(select.larg) : select.whereClause !== undefined;
  const select = as(query, "SelectStmt");
  return select ? hasOwn(select) : "whereClause" in bodyOf(query) || "MergeStmt" in query;
}

/** Null unless a constant bounds the number of rows. */
export function limitOf(node: Node): number | null {
  const select = as(queryIn(node), "SelectStmt");
  if (!select || select.limitOption === "LIMIT_OPTION_WITH_TIES") return null;
  const limit = Number(
    constantOf(as(select.limitCount, "TypeCast")?.arg ?? select.limitCount)?.replaceAll("_", "") || Number.NaN,
  );
  return Number.isFinite(limit) ? Math.round(limit) : null;
}
