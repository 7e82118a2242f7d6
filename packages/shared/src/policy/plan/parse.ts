import { type Block, localOf, type Operand, type Plan, type Routine, type Statement } from "./plan.ts";

const LOCAL_FIELDS = ["target", "result", "object", "array", "set", "local"] as const;
const OPERAND_FIELDS = ["source", "key", "value", "a", "b"] as const;
/** Above any number that OPA gives a local. */
const FIRST_FRESH_LOCAL = 2 ** 30;

/** Reads OPA's plan, and gives each body of a rule locals of its own, where OPA numbers each from the same start. */
export function parsePlan(json: Uint8Array): Plan {
  const plan: Plan = JSON.parse(Buffer.from(json).toString());
  for (const routine of plan.funcs.funcs ?? []) separateBodies(routine);
  return plan;
}

function separateBodies(routine: Routine): void {
  // Behind the parameters comes the local for a body's value, which a body first resets, or tests if it is an `else`.
  const bodyValue = Math.max(routine.return ?? 0, ...(routine.params ?? [])) + 1;
  let fresh = FIRST_FRESH_LOCAL;

  function visit({ stmts }: Block, outer?: Map<number, number>): void {
    const { type, stmt } = stmts?.[0] ?? {};
    const startsBody =
      (type === "ResetLocalStmt" || type === "IsUndefinedStmt") && (stmt?.target ?? stmt?.source) === bodyValue;
    const names = outer ?? (startsBody ? new Map<number, number>() : undefined);
    for (const statement of stmts ?? []) {
      if (names) {
        rename(statement, (local) => {
          if (local > bodyValue && !names.has(local)) names.set(local, fresh++);
          return names.get(local) ?? local;
        });
      }
      const { block, blocks } = statement.stmt;
      for (const inner of block ? [block] : (blocks ?? [])) visit(inner, names);
    }
  }

  for (const block of routine.blocks) visit(block);
}

function rename({ type, stmt }: Statement, nameOf: (local: number) => number): void {
  const renamed = (operand: Operand): Operand => {
    const local = localOf(operand);
    if (local === undefined) return operand;
    return typeof operand === "number" ? nameOf(local) : { type: "local", value: nameOf(local) };
  };
  for (const field of LOCAL_FIELDS) if (stmt[field] !== undefined) stmt[field] = nameOf(stmt[field]);
  // These hold an integer, and `with` a path of strings' numbers, where the others have locals.
  if (type.endsWith("IntStmt")) return;
  for (const field of OPERAND_FIELDS) if (stmt[field] !== undefined) stmt[field] = renamed(stmt[field]);
  stmt.args &&= stmt.args.map(renamed);
  if (type !== "WithStmt") stmt.path &&= stmt.path.map(renamed);
}
