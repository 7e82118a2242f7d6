import { isObject } from "../builtins/builtin.ts";
import { type Data, valueAt } from "../bundle/data.ts";
import {
  blocksOf,
  callsRule,
  DATA,
  definitionsOf,
  INPUT,
  indexBy,
  localOf,
  localsUsedBy,
  type Operand,
  type Plan,
  type Routine,
  routinesOf,
  type Statement,
  stringOf,
} from "./plan.ts";
import type { Path } from "./reads.ts";

/** Stands for a value that shows only at run time. */
export class Unknown {
  constructor(
    /** Set if it is this part of one of the two documents. */
    readonly source?: { document: number; path: Path },
  ) {}
}

/** One of the values that an operand may have: JSON, in which a set is an array and any part may be `Unknown`. */
export interface Candidate {
  value: unknown;
  /** Where it is written. */
  at: Statement;
}

/** A routine, and the call that it is entered by, if one is singled out. */
export interface Frame {
  routine: Routine;
  entry?: { call: Statement; frame: Frame };
}

const MAX_STEPS = 300_000;
const MAX_DEPTH = 200;
const MAX_CANDIDATES = 2000;

/** Finds what operands hold, as far as the source alone says. Past its limits, everything is `Unknown`. */
export class Values {
  readonly #indexes = new Map<Routine, ReturnType<typeof indexOf>>();
  readonly #routines: Map<string, Routine>;
  readonly #calls: Map<string, { call: Statement; routine: Routine }[]>;
  #steps = 0;
  #depth = 0;

  constructor(readonly plan: Plan) {
    for (const routine of routinesOf(plan)) this.#indexes.set(routine, indexOf(routine));
    this.#routines = new Map(routinesOf(plan).map((routine) => [routine.name, routine]));
    const calls = this.statements().filter(({ statement }) => callsRule(statement));
    this.#calls = indexBy(
      calls.map(({ statement, frame }) => ({ call: statement, routine: frame.routine })),
      ({ call }) => [call.stmt.func],
    );
  }

  statements(): { statement: Statement; frame: Frame }[] {
    return [...this.#indexes].flatMap(([routine, { statements }]) =>
      statements.map((statement) => ({ statement, frame: { routine } })),
    );
  }

  /** What `operand` may be when the statement `at` runs. */
  of(operand: Operand | undefined, at: Statement, frame: Frame): Candidate[] {
    const local = localOf(operand);
    if (typeof operand === "object" && local === undefined)
      return [{ value: stringOf(this.plan, operand) ?? operand.value, at }];
    if (local === INPUT || local === DATA) return [{ value: new Unknown({ document: local, path: [] }), at }];
    if (local === undefined || ++this.#steps > MAX_STEPS || this.#depth > MAX_DEPTH) return unknown(at);
    this.#depth++;
    const parameter = frame.routine.params?.indexOf(local) ?? -1;
    const all = this.#indexes.get(frame.routine)?.definitions.get(local) ?? [];
    // A rule's bodies each set its value once. Any other local that is set twice may be overwritten.
    const definitions = all.length === 1 || all.every(({ type }) => type === "AssignVarOnceStmt") ? all : [];
    const found =
      parameter >= 0 ? this.#argument(parameter, frame) : definitions.flatMap((one) => this.#defined(one, frame));
    this.#depth--;
    return found.length > 0 && found.length <= MAX_CANDIDATES ? found : unknown(at);
  }

  /** The value of `operand` if it has only one. */
  only(operand: Operand | undefined, at: Statement, frame: Frame): unknown {
    const [first, ...others] = this.of(operand, at, frame);
    return first && others.length === 0 ? first.value : new Unknown();
  }

  /** What the one member of a collection may be. An entrypoint wraps its value so, as `{"result": …}`. */
  memberOf(collection: Operand | undefined, frame: Frame): Candidate[] {
    const [member] = this.#indexes.get(frame.routine)?.members.get(localOf(collection) ?? -1) ?? [];
    return member ? this.of(member.stmt.value, member, frame) : [];
  }

  #argument(position: number, { routine, entry }: Frame): Candidate[] {
    const entries = entry
      ? [entry]
      : (this.#calls.get(routine.name) ?? []).map(({ call, routine }) => ({ call, frame: { routine } }));
    return entries.flatMap(({ call, frame }) => this.of(call.stmt.args?.[position], call, frame));
  }

  #defined(at: Statement, frame: Frame): Candidate[] {
    const { type, stmt } = at;
    const only = (value: unknown) => [{ value, at }];
    const members = this.#indexes.get(frame.routine)?.members.get(stmt.target ?? -1) ?? [];
    switch (type) {
      case "AssignVarStmt":
      case "AssignVarOnceStmt":
        return this.of(stmt.source, at, frame);
      case "MakeNullStmt":
        return only(null);
      case "MakeNumberRefStmt":
        return only(Number(this.plan.static.strings?.[stmt.index ?? -1]?.value));
      case "MakeArrayStmt":
      case "MakeSetStmt":
        return only(members.map((member) => this.only(member.stmt.value, member, frame)));
      case "MakeObjectStmt": {
        const entries = members.map((member) =>
          [member.stmt.key, member.stmt.value].map((part) => this.only(part, member, frame)),
        );
        const keys = new Set(entries.map(([key]) => key).filter((key) => typeof key === "string"));
        return keys.size === entries.length ? only(Object.fromEntries(entries)) : unknown(at);
      }
      case "DotStmt": {
        const [outer, key] = [this.only(stmt.source, at, frame), stringOf(this.plan, stmt.key)];
        if (!(outer instanceof Unknown) || !outer.source || key === undefined) return unknown(at);
        return only(new Unknown({ ...outer.source, path: [...outer.source.path, key] }));
      }
      case "CallStmt":
        return this.#returned(at, frame);
      default:
        return unknown(at);
    }
  }

  #returned(call: Statement, frame: Frame): Candidate[] {
    const routine = this.#routines.get(call.stmt.func ?? "");
    if (!routine) return unknown(call);
    const found = this.of(routine.return, call, { routine, entry: { call, frame } });
    // Where the caller can look at the value first, as in `x := verdict if verdict != null`, some may never get through.
    const isEntrypoint = !frame.routine.params;
    const passesAll =
      this.#calls.get(routine.name)?.length === 1 && this.#isOnlyPassedOn(call.stmt.result, frame.routine);
    return found.length === 1 || isEntrypoint || passesAll ? found : unknown(call);
  }

  #isOnlyPassedOn(local: number | undefined, routine: Routine): boolean {
    const [use, ...others] = this.#indexes.get(routine)?.uses.get(local ?? -1) ?? [];
    return others.length === 0 && (use?.type !== "AssignVarStmt" || this.#isOnlyPassedOn(use.stmt.target, routine));
  }
}

function indexOf(routine: Routine) {
  const statements = blocksOf(routine).flat();
  return {
    statements,
    definitions: definitionsOf(statements),
    members: indexBy(statements, ({ stmt }) => [stmt.object ?? stmt.array ?? stmt.set]),
    uses: indexBy(statements, (statement) => (/^Is(Un)?defined/i.test(statement.type) ? [] : localsUsedBy(statement))),
  };
}

function unknown(at: Statement): Candidate[] {
  return [{ value: new Unknown(), at }];
}

/** The path of a value that is a part of `document`. */
export function pathIn(document: number, value: unknown): Path | undefined {
  return value instanceof Unknown && value.source?.document === document ? value.source.path : undefined;
}

/** Puts in the values of the parts that come from `data`, where `isKnown` says so. */
export function withData(value: unknown, data: Data, isKnown: (path: Path) => boolean): unknown {
  const path = pathIn(DATA, value);
  if (path) return (isKnown(path) ? valueAt(data, path) : undefined) ?? value;
  if (Array.isArray(value)) return value.map((item) => withData(item, data, isKnown));
  if (!isObject(value) || value instanceof Unknown) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, withData(inner, data, isKnown)]));
}
