import type { Judged } from "../../../sql/analysis.ts";
import type { PostgresStatement } from "../../../sql/postgres/analyze.ts";
import { asResult, qualify } from "../../../sql/postgres/catalog-queries.ts";
import { PORTABLE_SETTINGS, Residue } from "../../../sql/postgres/residue.ts";
import { CodedRefusal } from "../errors.ts";
import { ownQuery } from "../relay/lookups.ts";
import type { Pipeline } from "../relay/pipeline.ts";
import type { Settings } from "./profile.ts";

type Statement = Judged<PostgresStatement>;
type Decided = readonly { analysis: Statement }[];

const readsSequence = (name: string) => name === "currval" || name === "lastval";

const INSPECTION = qualify(
  `select ${asResult(`@json_build_object(
    'hasTemporary', exists(select from @pg_depend d
      where d.refclassid = 'pg_catalog.pg_namespace'::regclass::oid and d.refobjid = @pg_my_temp_schema()),
    'settings', (select @json_object_agg(s.name, s.setting) from @pg_settings s
      where s.source = 'session' and s.name = any('{${PORTABLE_SETTINGS}}'::text[])))`)}`,
);

/** The connection may still hold the values that another session drew from its sequences. */
export class SequencesInDoubt {
  constructor(readonly onDiscarded: () => void) {}
}

/** What a session has left on the connection that it holds, as far as its statements show. */
export class Footprint {
  residue: number = Residue.None;
  /** Set while the last statement that left anything is a `DISCARD ALL` on its way. */
  #isDiscarding = false;
  /** Once it has written, a session may have drawn values, and those of others can no longer be discarded. */
  #ownsSequences = false;

  get pins(): boolean {
    return this.residue >= Residue.State;
  }

  /** The session has another connection. */
  clear(): void {
    this.residue = Residue.None;
    this.#isDiscarding = this.#ownsSequences = false;
  }

  /** Planning may already call functions. */
  notePlanned(statements: Decided): void {
    for (const { analysis } of statements) if (analysis.parts[0]?.query.functions.length) this.#leave(analysis.residue);
  }

  noteSent({ residue, discardsAll, parts }: Statement): void {
    this.#leave(residue);
    this.#isDiscarding ||= discardsAll;
    this.#ownsSequences ||= parts[0]?.query.read_only === false;
  }

  /** Whether the statement has taken back all that the session had left. */
  isClearedBy({ discardsAll }: Statement): boolean {
    if (!discardsAll || !this.#isDiscarding || this.residue === Residue.Unknown) return false;
    this.clear();
    return true;
  }

  /** Before the session has written on this connection, its sequences' values are another session's. */
  assertOwnSequences(statements: Decided): void {
    if (this.#ownsSequences) return;
    let writes = false;
    for (const { analysis } of statements) {
      const query = analysis.parts[0]?.query;
      writes ||= query?.read_only === false;
      const name = query?.functions.find(readsSequence);
      if (name === undefined || analysis.stored?.defines !== undefined) continue;
      // It may draw the value itself, so only the server can tell.
      if (writes)
        throw new SequencesInDoubt(() => {
          this.#ownsSequences = true;
        });
      const problem = `in a pool, ${name}() works only in the transaction that drew the value`;
      throw new CodedRefusal("denied", "55000", `${problem}: use RETURNING, or put both in one transaction`);
    }
  }

  /** Asks the server what a possible residue comes to. */
  inspect(pipeline: Pipeline, onSettings: (settings: Settings) => void): void {
    this.residue = Residue.None;
    const onValues = ([hex = ""]: string[]) => {
      const found: { hasTemporary: boolean; settings: Settings | null } = JSON.parse(
        Buffer.from(hex, "hex").toString(),
      );
      if (found.hasTemporary) this.residue = Math.max(this.residue, Residue.State);
      onSettings(found.settings ?? {});
    };
    ownQuery(pipeline, { sql: INSPECTION, parameters: [] }, onValues, () => this.#leave(Residue.State));
  }

  #leave(residue: number): void {
    if (residue === Residue.None) return;
    this.residue = Math.max(this.residue, residue);
    this.#isDiscarding = false;
  }
}
