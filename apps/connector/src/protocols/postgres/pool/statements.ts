import { createHash } from "node:crypto";
import { Refusal } from "../../../session/refusal.ts";
import { type Pin, pinHolds } from "../../../sql/judge-sql.ts";
import type { NamedStatement } from "../../../sql/postgres/residue.ts";
import { CodedRefusal } from "../errors.ts";
import { decodeName, encodeText, judge } from "../relay/judging.ts";
import { type LookupFailure, type Preparation, prepare } from "../relay/lookups.ts";
import type { Pipeline } from "../relay/pipeline.ts";
import { ENDS, type Outcome, type Reply } from "../relay/replies.ts";
import { type Judgement, type Source, type Stored, Undecided } from "../relay/stored.ts";
import { Backend, type ErrorFields, readRowType } from "../wire/backend.ts";
import { HEADER_BYTES } from "../wire/fields.ts";
import { close, describe, parse, Target } from "../wire/frontend.ts";
import type { PooledConnection } from "./connection.ts";
import type { Copy } from "./copies.ts";

const PREFIX = "gate_pool_";
const NO_TEXT = Buffer.alloc(0);
/** Stands under a client's name where only the name matters. */
const PLACEHOLDER = {};

/** A client's named statement: what its copies are called, and what the server said of it when the client parsed it. */
export interface Original {
  name: string;
  nameBytes: Buffer;
  parameterTypes?: Buffer;
  shape?: string;
  returnsRows?: boolean;
}

/** SQL names statements that the connection does not have under those names yet. */
export class NamesDue {
  constructor(readonly prepare: (done: (failure?: LookupFailure) => void) => void) {}
}

export function copyNameOf({ text, parameterTypes }: { text: Buffer; parameterTypes: Buffer }): string {
  return PREFIX + createHash("sha256").update(text).update("\0").update(parameterTypes).digest("base64url");
}

export const isReserved = (name: string) => name.startsWith(PREFIX);

/** Under a copy's own name, SQL would run it unjudged. */
export function assertNotReserved(name: string): void {
  if (isReserved(name)) throw new Refusal("denied", `statements whose names begin with ${PREFIX} are Gate's own`);
}

/** Drivers know this error by its routine, and prepare the statement again. */
function changedResult(): Refusal {
  return new CodedRefusal("denied", "0A000", "cached plan must not change result type", "RevalidateCachedQuery");
}

/** Judges a statement whose Parse was put off, and returns the text for the upstream. */
function judgeLate(pipeline: Pipeline, statement: Stored, source: Source): string {
  const { judgedText, sentText, statements } = judge(pipeline, source.written, pipeline.session.request()).decision;
  const { prepared, group } = pipeline.state;
  const name = decodeName(pipeline, source.name);
  source.sentText = sentText;
  prepared.define(name, { ...statement, text: judgedText, pin: statements[0]?.pin }, group)(true);
  return sentText;
}

/** Makes a session's named statements follow it from one connection to the next. */
export class Statements {
  constructor(private readonly connection: () => PooledConnection) {}

  /** The server cannot tell that a name is taken, since it never sees it. */
  assertFree({ state, isDrained }: Pipeline, name: string): void {
    assertNotReserved(name);
    if (name === "" || !state.prepared.get(name, state.group)) return;
    // It may be about to be closed.
    if (!isDrained) throw new Undecided();
    throw new CodedRefusal("denied", "42P05", `prepared statement "${name}" already exists`);
  }

  /** A client's Parse always reaches the server, so that it meets the definitions and the errors of its moment. */
  parse(pipeline: Pipeline, statement: Stored, fields: { text: Buffer; parameterTypes: Buffer }, reply: Reply): void {
    const { text, parameterTypes } = fields;
    const name = copyNameOf(fields);
    const original: Original = { name, nameBytes: Buffer.from(name) };
    statement.original = original;
    this.#copy(pipeline, original, { text, parameterTypes, pin: statement.pin }, reply);
  }

  /** A Close of this name is about to be sent. The copies stay, for other sessions. */
  closing(name: string): void {
    assertNotReserved(name);
    this.connection().copies.distrustOwnName(name);
  }

  /** Comes before a message that uses the statement's copy. Throws if that must wait, or may not be sent. */
  provide(pipeline: Pipeline, statement: Stored, { decision, audit }: Judgement): void {
    const { original, parse: source } = statement;
    if (!original || !source) return;
    const { pin, guard } = decision.statements[0] ?? {};
    const known = this.connection().copies.use(original.name);
    if (known?.group !== undefined && (known.group !== pipeline.state.group || known.madeFor !== original))
      throw new Undecided();
    if (known?.madeFor && (!known.pin || !pin || pinHolds(known.pin, pin))) {
      if (known.group !== undefined || known.shape === original.shape) return;
      // The client would read the rows by the types that it was told. A server refuses this in the same words.
      if (known.madeFor === original) {
        known.madeFor = undefined;
        throw changedResult();
      }
    }
    if (original.shape === undefined && !pipeline.isDrained) throw new Undecided();
    const onEnd = (outcome: Outcome) => {
      if (outcome !== "succeeded") statement.judgement = undefined;
    };
    const { parameterTypes = source.parameterTypes } = original;
    const fields = { text: encodeText(pipeline, decision.sentText), parameterTypes, pin };
    this.#copy(pipeline, original, fields, {
      endsWith: ENDS.parse,
      hidden: true,
      hasOtherText: true,
      audit,
      guard,
      onEnd,
    });
    if (original.returnsRows) throw new Undecided();
  }

  /** Takes the error of a message that used the statement's copy, and returns it as the client's statement would have. */
  failed({ original, parse: source }: Stored, fields: ErrorFields, { state }: Pipeline): ErrorFields {
    if (!original || !source) return fields;
    // DDL can spoil a copy in ways that no description shows, and it would fail for sessions that came afterwards too.
    if (fields.C === "0A000") this.connection().copies.distrustCopy(original.name);
    if (!fields.M?.includes(original.name)) return fields;
    return { ...fields, M: fields.M.replace(original.name, () => state.encoding.decode(source.name)) };
  }

  /** Throws until the statements that `PREPARE`, `EXECUTE` or `DEALLOCATE` name are there under those names. */
  assertNamed(pipeline: Pipeline, named: readonly NamedStatement[]): void {
    const { state } = pipeline;
    const { underOwnNames } = this.connection().copies;
    const due = new Map<string, { from: object; preparation: Preparation }>();
    for (const { name, isRun } of named) {
      assertNotReserved(name);
      const statement = state.prepared.get(name, state.group);
      const source = statement?.parse;
      const there = underOwnNames.get(name);
      if (!source || there === source || (there && !isRun)) continue;
      // What is on its way may close it.
      if (!pipeline.isDrained) throw new Undecided();
      const text = isRun ? encodeText(pipeline, source.sentText ?? judgeLate(pipeline, statement, source)) : NO_TEXT;
      const preparation = { name: source.name, text, parameterTypes: isRun ? source.parameterTypes : undefined };
      due.set(name, { from: isRun ? source : PLACEHOLDER, preparation });
    }
    if (due.size === 0) return;
    throw new NamesDue((done) => {
      for (const name of due.keys()) underOwnNames.set(name, undefined);
      const preparations = [...due.values()].map(({ preparation }) => preparation);
      prepare(pipeline, preparations, done, () => {
        for (const [name, { from }] of due) underOwnNames.set(name, from);
      });
    });
  }

  #copy(
    pipeline: Pipeline,
    original: Original,
    { text, parameterTypes, pin }: { text: Buffer; parameterTypes: Buffer; pin: Pin | undefined },
    reply: Reply,
  ): void {
    const connection = this.connection();
    const { group } = pipeline.state;
    const copy: Copy = { bytes: text.length, pin, madeFor: original, shape: undefined, group, usedAt: 0 };
    const onEvicted = (outcome: Outcome) => {
      connection.needsReset ||= outcome !== "succeeded";
    };
    for (const name of connection.copies.add(original.name, copy))
      pipeline.send(close(Target.Statement, name), { endsWith: ENDS.close, hidden: true, onEnd: onEvicted });
    pipeline.send(close(Target.Statement, original.nameBytes), { endsWith: ENDS.close, hidden: true });
    pipeline.send(parse(original.nameBytes, text, parameterTypes), reply);

    let resolved = NO_TEXT;
    const onMessage = (message: Buffer) => {
      if (message[0] === Backend.ParameterDescription) {
        resolved = Buffer.from(message.subarray(HEADER_BYTES));
        return undefined;
      }
      const returnsRows = message[0] === Backend.RowDescription;
      const shape = `${resolved.toString("hex")} ${returnsRows ? readRowType(message) : "none"}`;
      copy.shape = shape;
      if (original.shape === undefined) Object.assign(original, { shape, returnsRows, parameterTypes: resolved });
      return undefined;
    };
    const onEnd = (outcome: Outcome) => {
      copy.group = undefined;
      if (outcome !== "succeeded") copy.madeFor = undefined;
    };
    const described = describe(Target.Statement, original.nameBytes);
    pipeline.send(described, { endsWith: ENDS.describe, hidden: true, onMessage, onEnd });
  }
}
