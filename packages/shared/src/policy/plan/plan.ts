/**
 * OPA's intermediate form, from which it generates WASM. Imports, scopes and sugar are gone from it, and it holds only
 * what the stages can reach, so what is found here is true of the module.
 */
export interface Plan {
  static: { strings?: { value: string }[]; files?: { value: string }[] };
  plans: { plans: Routine[] };
  funcs: { funcs?: Routine[] };
}

/** An entrypoint, or a rule or function. Its locals are numbered. */
export interface Routine {
  name: string;
  blocks: Block[];
  params?: number[];
  return?: number;
  /** Of a rule: a generation, then its path under `data`. */
  path?: string[];
}

export interface Block {
  stmts?: Statement[] | null;
}

/** A bare number is a local. */
export type Operand = number | { type: "local" | "string_index"; value: number } | { type: "bool"; value: boolean };

export interface Statement {
  type: string;
  stmt: {
    file: number;
    row: number;
    block?: Block;
    blocks?: Block[] | null;
    source?: Operand;
    key?: Operand;
    value?: Operand;
    a?: Operand;
    b?: Operand;
    func?: string;
    args?: Operand[] | null;
    path?: Operand[] | null;
    local?: number;
    target?: number;
    result?: number;
    object?: number;
    array?: number;
    set?: number;
    index?: number;
  };
}

/** The locals that hold the two documents, in every routine. They are also the first arguments of every rule. */
export const INPUT = 0;
export const DATA = 1;

export function routinesOf(plan: Plan): Routine[] {
  return [...plan.plans.plans, ...(plan.funcs.funcs ?? [])];
}

/** Each block's statements, outer blocks first. */
export function blocksOf(routine: Routine): Statement[][] {
  const blocks = routine.blocks.map(({ stmts }) => stmts ?? []);
  for (const statements of blocks) {
    for (const { stmt } of statements) {
      for (const { stmts } of stmt.block ? [stmt.block] : (stmt.blocks ?? [])) blocks.push(stmts ?? []);
    }
  }
  return blocks;
}

export function localOf(operand: Operand | undefined): number | undefined {
  return typeof operand === "object" ? (operand.type === "local" ? operand.value : undefined) : operand;
}

export function stringOf(plan: Plan, operand: Operand | undefined): string | undefined {
  return typeof operand === "object" && operand.type === "string_index"
    ? plan.static.strings?.[operand.value]?.value
    : undefined;
}

export function callsRule({ type, stmt }: Statement): boolean {
  return type === "CallDynamicStmt" || (type === "CallStmt" && /^g\d+\.data\b/.test(stmt.func ?? ""));
}

/** The locals whose values a statement looks at or passes on, besides the two documents that every rule gets. */
export function localsUsedBy(statement: Statement): number[] {
  const { type, stmt } = statement;
  const { source, key, value, a, b, args, path } = stmt;
  const passed = (args ?? []).filter(
    (arg, index) => !(callsRule(statement) && index <= DATA && localOf(arg) === index),
  );
  // Where these are bare numbers, they are not locals that are read.
  const others = [key, value, ...(path ?? [])].filter((one) => typeof one === "object" || type === "ResultSetAddStmt");
  return [source, a, b, ...passed, ...others].flatMap((operand) => localOf(operand) ?? []);
}

/** The statements that set each local. */
export function definitionsOf(statements: Statement[]): Map<number, Statement[]> {
  return indexBy(statements, ({ type, stmt }) => (type === "ResetLocalStmt" ? [] : [stmt.target ?? stmt.result]));
}

export function indexBy<Item, Key>(items: Item[], keysOf: (item: Item) => (Key | undefined)[]): Map<Key, Item[]> {
  const index = new Map<Key, Item[]>();
  for (const item of items) {
    for (const key of keysOf(item)) {
      if (key !== undefined && !index.get(key)?.push(item)) index.set(key, [item]);
    }
  }
  return index;
}

export function placeOf(plan: Plan, { stmt }: Statement): { file: string; line: number } {
  return { file: plan.static.files?.[stmt.file]?.value ?? "", line: stmt.row };
}
