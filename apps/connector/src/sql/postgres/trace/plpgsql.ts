import {
  ANYTHING,
  blur,
  columnAt,
  derive,
  type Lineage,
  mergeRows,
  NOTHING,
  type Row,
  spreadOf,
} from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import { VariableStore } from "../../variables.ts";
import { as, constantOf, stringsOf } from "../nodes.ts";
import { tryParseOne } from "../parser.ts";
import { type PlExpression, type PlStatement, parsePlpgsql, splitAssignment } from "../plpgsql-tree.ts";
import { Assignments } from "./plpgsql-assignments.ts";
import { transactionEnds } from "./settings.ts";
import { embeddedSql } from "./statement.ts";
import type { Trace } from "./trace.ts";

export interface TriggerCall {
  /** The columns of the trigger's table. */
  trigger: Row;
  /** What `NEW` and `OLD` hold. */
  given: Row;
  transitionTables: readonly string[];
  /** False for an AFTER trigger, whose result is ignored. */
  storesResult: boolean;
}

export interface PlpgsqlCall extends Partial<TriggerCall> {
  /** The whole `CREATE FUNCTION` or `DO` statement. */
  definition: string;
  text: string;
  /** Its name, for messages. */
  what: string;
  variables: VariableStore;
  /** The names of its output parameters. */
  outputs: readonly string[];
}

/** libpg_query's parse modes: 0 is a statement, 2 an expression, and those above are assignments. */
const EXPRESSION_MODE = 2;
const EITHER_ROW = /^coalesce\s*\(\s*(?:new|old)\s*,\s*(?:new|old)\s*\)$/i;

/** Traces a PL/pgSQL body without regard to the order of its statements, until no variable gains anything. */
export function plpgsqlBody(t: Trace, call: PlpgsqlCall): Row {
  const tree = parsePlpgsql(call.definition, call.text);
  if (!tree) return [spreadOf(t.cannotRead(call.what))];
  const walker = new Walker(t, call, new Assignments(t, call, tree));
  for (let before = ""; ; ) {
    walker.assignments.declareAll((initial) => walker.value(initial));
    walker.walk(tree.action);
    const after = `${call.variables.key} ${walker.errorText.derived.length}`;
    if (after === before) break;
    before = after;
  }
  if (call.outputs.length > 0)
    walker.returns(call.outputs.map((name) => ({ lineage: call.variables.read(name) ?? NOTHING })));
  return walker.result ?? [];
}

class Walker {
  result: Row | undefined;
  /** What an error that the body catches may quote. */
  errorText: Lineage = NOTHING;
  readonly #scope: Scope;

  constructor(
    private readonly t: Trace,
    private readonly call: PlpgsqlCall,
    readonly assignments: Assignments,
  ) {
    const transitions = (call.transitionTables ?? []).map((name) => [name, () => call.given ?? []] as const);
    this.#scope = Scope.ofVariables(call.variables, new Map(transitions));
  }

  /** Any expression in a statement that is not listed in `#statement` steers the flow, as a condition does. */
  walk(node: unknown): void {
    if (typeof node !== "object" || node === null) return;
    for (const [key, child] of Object.entries(node)) {
      if (key === "PLpgSQL_expr") this.#steer(node as PlExpression);
      else if (key === "exceptions") this.#handlers(child);
      else if (!key.startsWith("PLpgSQL_stmt_") || !this.#statement(key.slice("PLpgSQL_stmt_".length), child))
        this.walk(child);
    }
  }

  value(expression: PlExpression | undefined): Lineage {
    const row = this.#rows(expression);
    return row.length === 1 && !row[0]?.spread ? columnAt(row, 0) : blur(row);
  }

  returns(row: Row): void {
    const sameWidth = this.result?.length === row.length;
    if (this.call.storesResult) this.t.effects.escape(blur(row), `store it through the trigger ${this.call.what}`);
    if (!this.call.trigger) this.t.effects.compute(blur(row));
    this.result = !this.result
      ? row
      : sameWidth
        ? mergeRows(this.result, row)
        : [spreadOf(blur([...this.result, ...row]))];
  }

  #rows(expression: PlExpression | undefined): Row {
    if (!expression) return [];
    const { query, parseMode = 0 } = expression.PLpgSQL_expr;
    if (parseMode <= EXPRESSION_MODE) return this.#sql(parseMode === EXPRESSION_MODE ? `SELECT ${query}` : query);
    const { target, value } = splitAssignment(query);
    const row = this.#sql(`SELECT ${value}`);
    return target.includes("[") ? [{ lineage: blur([...row, ...this.#sql(`SELECT ${target}`)]) }] : row;
  }

  #sql(text: string, scope = this.#scope): Row {
    return embeddedSql(this.t, text, this.call.what, scope);
  }

  /** Dynamic SQL can be read only if it is one constant. It sees its `USING` values and no variables. */
  #dynamic(query: PlExpression | undefined, parameters: readonly PlExpression[] = []): Row {
    const variables = new VariableStore();
    for (const [index, parameter] of parameters.entries()) variables.declare([`$${index + 1}`], this.value(parameter));
    this.value(query);
    const select = as(tryParseOne(`SELECT ${query?.PLpgSQL_expr.query}`), "SelectStmt");
    const [target, ...others] = select?.targetList ?? [];
    const text = others.length === 0 ? constantOf(as(target, "ResTarget")?.val) : undefined;
    if (text === undefined) return [spreadOf(this.t.cannotRead(`the dynamic SQL in ${this.call.what}`))];
    return this.#sql(text, new Scope(this.#scope, [], undefined, variables));
  }

  /** It is converted to a truth value or a number, which may fail, unless a comparison has made it one. */
  #steer(expression: PlExpression | undefined): void {
    const value = this.value(expression);
    this.t.filterBy(value);
    const test = as(
      as(tryParseOne(`SELECT ${expression?.PLpgSQL_expr.query}`), "SelectStmt")?.targetList?.[0],
      "ResTarget",
    )?.val;
    const isTruth =
      as(test, "BoolExpr") ??
      as(test, "NullTest") ??
      /^(?:[=<>]|<>|[<>]=|~~)$/.exec(stringsOf(as(test, "A_Expr")?.name).join());
    if (!isTruth) this.t.effects.compute(value);
  }

  #handlers(handlers: unknown): void {
    this.errorText = derive([
      { copies: [], derived: [...this.t.effects.computed] },
      blur([...this.t.effects.written.values()].flat()),
    ]);
    for (const name of ["sqlerrm", "sqlstate"]) this.call.variables.assign(name, this.errorText);
    this.walk(handlers);
  }

  #cursorRows({ curvar = 0, argquery, query, dynquery, params }: PlStatement, hasCursor = false): Row {
    if (hasCursor) this.t.effects.escape(this.assignments.read(curvar), "make it the name of a cursor");
    if (dynquery) return this.#dynamic(dynquery, params);
    if (query) return this.#rows(query);
    const cursor = this.assignments.datum(curvar).PLpgSQL_var;
    if (argquery) this.assignments.toNumber(cursor?.cursor_explicit_argrow ?? 0, [spreadOf(this.value(argquery))]);
    return this.#rows(cursor?.cursor_explicit_expr);
  }

  /** False for a statement that needs no special care. */
  #statement(kind: string, statement: PlStatement): boolean {
    const { t, assignments } = this;
    const { target, expr, varno = 0 } = statement;
    switch (kind) {
      case "assign":
      case "foreach_a": {
        const value = this.value(expr);
        assignments.valueToNumber(varno, kind === "assign" ? value : derive([value]));
        break;
      }
      case "execsql":
        assignments.to(target, this.#rows(statement.sqlstmt));
        break;
      case "perform":
        embeddedSql(t, expr?.PLpgSQL_expr.query ?? "", this.call.what, this.#scope);
        break;
      case "call":
        assignments.toAll(blur(this.#rows(expr)));
        break;
      case "dynexecute":
        assignments.to(target, this.#dynamic(statement.query, statement.params));
        break;
      case "dynfors":
        assignments.to(statement.var, this.#dynamic(statement.query, statement.params));
        break;
      case "fors":
      case "forc":
        assignments.to(statement.var, this.#cursorRows(statement, kind === "forc"));
        break;
      case "fori":
        assignments.to(statement.var, [
          spreadOf(derive([statement.lower, statement.upper, statement.step].map((bound) => this.value(bound)))),
        ]);
        break;
      case "case":
        // Its conditions then read the subject from a variable of the grammar's own.
        if (statement.t_expr) assignments.valueToNumber(statement.t_varno ?? 0, this.value(statement.t_expr));
        return false;
      case "open": {
        // The session can fetch from it by name, and Gate would not know what it holds.
        const { result, effects } = t.isolated(() => this.#cursorRows(statement, true));
        t.effects.absorb(effects);
        t.effects.escape(
          derive([blur(result), { copies: [], derived: [...effects.computed] }]),
          `leave it in a cursor of ${this.call.what}`,
        );
        break;
      }
      case "fetch":
        assignments.to(target, [spreadOf(t.session.hasCursors() || t.storedHere.size > 0 ? ANYTHING : NOTHING)]);
        this.#steer(expr);
        break;
      case "getdiag":
        for (const { PLpgSQL_diag_item: item } of statement.diag_items ?? []) {
          assignments.valueToNumber(item.target ?? 0, statement.is_stacked ? this.errorText : NOTHING);
        }
        break;
      case "assert":
      case "raise":
        this.#computeAll(statement);
        break;
      case "return":
      case "return_next":
        this.#return(statement);
        break;
      case "return_query":
        this.returns(this.#cursorRows(statement));
        break;
      case "commit":
      case "rollback":
        transactionEnds(t);
        break;
      default:
        return false;
    }
    this.walk(statement.body);
    return true;
  }

  #computeAll(node: unknown): void {
    if (typeof node !== "object" || node === null) return;
    if ("PLpgSQL_expr" in node) this.t.effects.compute(this.value(node as PlExpression));
    else for (const child of Object.values(node)) this.#computeAll(child);
  }

  #return({ expr, retvarno }: PlStatement): void {
    // Returning NEW or OLD stores no more than what was assigned to them, and output parameters are read at the end.
    if (!expr && (retvarno === undefined || this.call.outputs.length > 0 || this.assignments.isTriggerRow(retvarno)))
      return;
    if (this.call.trigger && EITHER_ROW.test(expr?.PLpgSQL_expr.query ?? "")) return;
    const value = expr ? this.value(expr) : this.assignments.read(retvarno ?? 0);
    if (value !== NOTHING) this.returns(value.fields ? value.fields : [spreadOf(value)]);
  }
}
