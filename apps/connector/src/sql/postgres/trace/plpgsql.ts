import { blur, columnAt, derive, type Lineage, mergeRows, NOTHING, type Row, spreadOf } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import { as, constantOf } from "../nodes.ts";
import { tryParseOne } from "../parser.ts";
import { type PlExpression, type PlStatement, parsePlpgsql, splitAssignment } from "../plpgsql-tree.ts";
import { Assignments } from "./plpgsql-assignments.ts";
import { transactionEnds } from "./settings.ts";
import { embeddedSql } from "./statement.ts";
import { ANYTHING, type Trace } from "./trace.ts";
import { VariableStore } from "./variables.ts";

export interface PlpgsqlCall {
  /** The whole `CREATE FUNCTION` or `DO` statement. */
  definition: string;
  text: string;
  /** Its name, for messages. */
  what: string;
  variables: VariableStore;
  /** The names of its output parameters. */
  outputs: readonly string[];
  trigger?: Row;
  transitionTables?: readonly string[];
}

/** libpg_query's parse modes: 0 is a statement, 2 an expression, and those above are assignments. */
const EXPRESSION_MODE = 2;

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
    const transitions = (call.transitionTables ?? []).map((name) => [name, () => call.trigger ?? []] as const);
    this.#scope = Scope.ofVariables(call.variables, new Map(transitions));
  }

  /** Any expression in a statement that is not listed in `#statement` steers the flow, as a condition does. */
  walk(node: unknown): void {
    if (typeof node !== "object" || node === null) return;
    for (const [key, child] of Object.entries(node)) {
      if (key === "PLpgSQL_expr") this.t.filterBy(this.value(node as PlExpression));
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
    if (this.call.trigger) this.t.effects.escape(blur(row), `store it through the trigger ${this.call.what}`);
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
    const row = embeddedSql(this.t, text, this.call.what, scope);
    // Whatever receives it converts it to its own type, which may fail.
    this.t.effects.compute(blur(row));
    return row;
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

  #handlers(handlers: unknown): void {
    this.errorText = derive([
      { copies: [], derived: [...this.t.effects.computed] },
      blur([...this.t.effects.written.values()].flat()),
    ]);
    for (const name of ["sqlerrm", "sqlstate"]) this.call.variables.assign(name, this.errorText);
    this.walk(handlers);
  }

  #cursorRows({ curvar = 0, argquery, query, dynquery, params }: PlStatement): Row {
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
        assignments.to(statement.var, this.#cursorRows(statement));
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
        const { result, effects } = t.isolated(() => this.#cursorRows(statement));
        t.effects.absorb(effects);
        t.effects.escape(
          derive([blur(result), { copies: [], derived: [...effects.computed] }]),
          `leave it in a cursor of ${this.call.what}`,
        );
        break;
      }
      case "fetch":
        assignments.to(target, [spreadOf(t.session.hasCursors() || t.storedHere.size > 0 ? ANYTHING : NOTHING)]);
        t.filterBy(this.value(expr));
        break;
      case "getdiag":
        for (const { PLpgSQL_diag_item: item } of statement.diag_items ?? []) {
          assignments.valueToNumber(item.target ?? 0, statement.is_stacked ? this.errorText : NOTHING);
        }
        break;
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
    if ("PLpgSQL_expr" in node) this.value(node as PlExpression);
    else for (const child of Object.values(node)) this.#computeAll(child);
  }

  #return({ expr, retvarno }: PlStatement): void {
    // Returning NEW or OLD stores no more than what was assigned to them, and output parameters are read at the end.
    if (!expr && (retvarno === undefined || this.call.outputs.length > 0 || this.assignments.isTriggerRow(retvarno)))
      return;
    const value = expr ? this.value(expr) : this.assignments.read(retvarno ?? 0);
    if (value !== NOTHING) this.returns(value.fields ? value.fields : [spreadOf(value)]);
  }
}
