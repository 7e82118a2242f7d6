import { randomBytes } from "node:crypto";
import type { Lookup, LookupKind } from "../../../sql/postgres/catalog.ts";
import { ENVIRONMENT_QUERY, LOOKUP_QUERIES, TEXT_SETTINGS } from "../../../sql/postgres/catalog-queries.ts";
import { READ_ONLY } from "../login/upstream.ts";
import { Backend, type ErrorFields, readDataRow } from "../wire/backend.ts";
import { bind, close, execute, FLUSH, parse, query, SYNC, Target } from "../wire/frontend.ts";
import type { Pipeline } from "./pipeline.ts";
import { ENDS, type Outcome, type Reply } from "./replies.ts";

/** A name of its own, so that the client's unnamed statement and portal survive. */
const NAME = `gate_${randomBytes(8).toString("hex")}`;

interface OwnQuery {
  sql: string;
  parameters: Buffer[];
}

/** A statement of the client's, as a Parse has it. */
export interface Preparation {
  name: Buffer;
  text: Buffer;
  parameterTypes?: Buffer | undefined;
}

/** An error here has aborted the client's transaction just as its statement would have, so it becomes that statement's. */
export interface LookupFailure {
  fields: ErrorFields;
  /** False if the client has been sent the error already, because the server is now skipping. */
  isOwed: boolean;
}

type Done = (failure?: LookupFailure) => void;

/** Reads the catalog on the client's own connection, at the very point of the pipeline where its statement will run. */
export function fetchCatalog(pipeline: Pipeline, lookups: readonly Lookup[], done: Done): void {
  const byKind = new Map<LookupKind, Lookup[]>();
  for (const lookup of lookups) byKind.set(lookup.kind, [...(byKind.get(lookup.kind) ?? []), lookup]);
  const queries = [...byKind].map(([kind, wanted]) => {
    const json = JSON.stringify(wanted.map(({ schema, name }) => ({ schema, name })));
    return { sql: LOOKUP_QUERIES[kind], parameters: [Buffer.from(Buffer.from(json).toString("hex"))] };
  });
  const askedAt = performance.now();
  run(pipeline, [{ sql: ENVIRONMENT_QUERY, parameters: [] }, ...queries], done, (values) => {
    const [environment = "", ...results] = values.map((hex) => Buffer.from(hex, "hex").toString());
    const answers = [...byKind.values()].flat().map((lookup, index) => ({ lookup, json: results[index] ?? "" }));
    pipeline.state.catalog.store({ askedAt, environment, answers });
  });
}

export function fetchTextSettings(pipeline: Pipeline, done: Done): void {
  const queries = TEXT_SETTINGS.map((name) => ({ sql: `SHOW ${name}`, parameters: [] }));
  run(pipeline, queries, done, (values) => {
    for (const [index, name] of TEXT_SETTINGS.entries()) pipeline.state.noteSetting(name, values[index] ?? "");
    pipeline.state.confirmText();
  });
}

export function setReadOnly(pipeline: Pipeline, done: Done): void {
  run(pipeline, [{ sql: `SET ${READ_ONLY} = on`, parameters: [] }], done, () => {
    pipeline.state.readOnlySet = "made";
  });
}

export function discardSequences(pipeline: Pipeline, done: Done, onDiscarded: () => void): void {
  run(pipeline, [{ sql: "DISCARD SEQUENCES", parameters: [] }], done, onDiscarded);
}

/** Prepares statements in place of any that have their names. */
export function prepare(pipeline: Pipeline, statements: readonly Preparation[], done: Done, onMade: () => void): void {
  run(pipeline, statements, done, onMade);
}

/** A query of the Data API's or the pool's, between two requests. */
export function ownQuery(
  pipeline: Pipeline,
  own: OwnQuery,
  onValues: (values: string[]) => void,
  onError: (fields: ErrorFields) => void,
): void {
  let values: string[] = [];
  const done: Done = (failure) => (failure ? onError(failure.fields) : onValues(values));
  pipeline.beginBatch();
  run(pipeline, [own], done, (read) => {
    values = read;
  });
  pipeline.endBatch();
}

/** Clears what functions and triggers may have left, between two requests of the Data API. */
export function discardAll(pipeline: Pipeline, onDone: () => void, onFailure: () => void): void {
  const { state } = pipeline;
  state.epoch++;
  state.prepared.drop("");
  state.readOnlySet &&= "due";
  const onEnd = (outcome: Outcome) => (outcome === "succeeded" ? onDone() : onFailure());
  const nothing = () => undefined;
  pipeline.sendLast(query("DISCARD ALL"), {
    endsWith: ENDS.ready,
    hidden: true,
    onMessage: nothing,
    onError: nothing,
    onEnd,
  });
}

function run(
  pipeline: Pipeline,
  queries: readonly (OwnQuery | Preparation)[],
  done: Done,
  onValues: (values: string[]) => void,
): void {
  // Left in an implicit transaction, these would keep a VACUUM or a BEGIN ISOLATION LEVEL from following them.
  const syncs = !pipeline.hasUnsyncedWork;
  if (syncs) pipeline.state.syncs++;
  const values: string[] = [];
  let failure: LookupFailure | undefined;
  let hasAll = false;

  const hidden = (endsWith: readonly number[], more?: Partial<Reply>): Reply => ({
    endsWith,
    hidden: true,
    onError({ S = "ERROR", V = S, C = "XX000", M = "" }) {
      const isOwnFault = !/^(?:25|40|53|55|57)/.test(C) && queries.some((one) => "sql" in one);
      failure = { fields: { S, V, C, M: isOwnFault ? `Gate could not read the catalog: ${M}` : M }, isOwed: syncs };
      return syncs ? undefined : failure.fields;
    },
    ...more,
  });
  const collect = (message: Buffer) => {
    if (message[0] === Backend.DataRow) values.push(readDataRow(message)[0]?.toString("latin1") ?? "");
    return undefined;
  };
  const finish = (outcome: Outcome) => {
    if (outcome === "abandoned") return;
    if (hasAll) onValues(values);
    done(failure);
  };
  const closeBoth = (onEnd?: Reply["onEnd"]) => {
    pipeline.send(close(Target.Portal, NAME), hidden(ENDS.close));
    pipeline.send(close(Target.Statement, NAME), hidden(ENDS.close, onEnd && { onEnd }));
  };

  for (const one of queries) {
    if ("name" in one) {
      pipeline.send(close(Target.Statement, one.name), hidden(ENDS.close));
      pipeline.send(parse(one.name, one.text, one.parameterTypes), hidden(ENDS.parse));
      continue;
    }
    const { sql, parameters } = one;
    // An earlier error may have left them open.
    closeBoth();
    pipeline.send(parse(NAME, sql), hidden(ENDS.parse));
    pipeline.send(bind(NAME, NAME, parameters), hidden(ENDS.bind));
    pipeline.send(execute(NAME), hidden(ENDS.execute, { onMessage: collect }));
  }
  closeBoth((outcome) => {
    hasAll = outcome === "succeeded";
    if (!syncs) finish(outcome);
  });
  if (syncs) pipeline.send(SYNC, { endsWith: ENDS.ready, isSync: true, hidden: true, onEnd: finish });
  else pipeline.send(FLUSH);
}
