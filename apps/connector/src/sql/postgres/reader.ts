import { LRUCache } from "lru-cache";
import { LIMITS } from "../../limits.ts";
import type { StoredUse } from "../analysis.ts";
import type { Pin, SqlReader } from "../judge-sql.ts";
import { hideSecrets } from "../secrets.ts";
import { analyzeBatch, type PostgresBatch, type PostgresStatement, phaseOf } from "./analyze.ts";
import type { Answer, Catalog, Environment, Lookup } from "./catalog.ts";
import type { SessionCatalog } from "./catalog-cache.ts";
import { tokenize } from "./lexer.ts";
import { parseStatements, tryParseOne } from "./parser.ts";
import { markEscapeStrings } from "./quoting.ts";
import type { SessionFacts } from "./trace/trace.ts";

/** What the reader must know of the session whose SQL it reads. */
export interface ReaderSession extends SessionFacts {
  readonly catalog: Catalog & Pick<SessionCatalog, "database" | "withoutFetching">;
  /** Whether `standard_conforming_strings` is off now. */
  readonly legacyStrings: boolean;
  /** Whether a transaction has begun and taken no snapshot yet. */
  readonly isBeforeSnapshot: boolean;
  pinOf(use: StoredUse): Pin | undefined;
}

/** An analysis, and the answers from the catalog on which it rests. */
interface Remembered {
  batch: PostgresBatch;
  environment: Environment | undefined;
  answers: [Lookup, Answer | undefined][];
}

const MIN_HEAD_LENGTH = 4096;
const MAX_REMEMBERED_LENGTH = 1024 * 1024;

export type AnalysisCache = LRUCache<string, Remembered>;

export function createAnalysisCache(): AnalysisCache {
  // An analysis takes some 3 KB besides its text.
  return new LRUCache({ maxSize: 16 * 1024 * 1024, sizeCalculation: (_, key) => 4 * key.length + 3000 });
}

/** Reads one session's SQL as its server will. */
export class PostgresReader implements SqlReader<PostgresStatement> {
  readonly hideSecrets = (text: string) => hideSecrets(text, tokenize);

  constructor(
    private readonly session: ReaderSession,
    private readonly cache: AnalysisCache,
    private readonly parse = parseStatements,
  ) {}

  pinOf(use: StoredUse): Pin | undefined {
    return this.session.pinOf(use);
  }

  analyze(written: string): PostgresBatch {
    const { catalog, legacyStrings, isBeforeSnapshot } = this.session;
    const text = legacyStrings ? markEscapeStrings(written) : written;
    const key = `${catalog.database}\0${text}`;
    const known = text.length <= MAX_REMEMBERED_LENGTH ? this.cache.get(key) : undefined;
    const parsed = known && !isBeforeSnapshot ? undefined : this.parse(text);

    // `LOCK` and `SET TRANSACTION` must come before the snapshot, which a query of Gate's own would take.
    const takesNone = isBeforeSnapshot && parsed?.every(({ stmt }) => stmt && phaseOf(stmt) !== "work");
    const lastKnown = takesNone ? catalog.withoutFetching() : undefined;
    if (parsed && lastKnown) return analyzeBatch(text, parsed, lastKnown, this.session);
    if (known && stillHolds(known, catalog)) return known.batch;

    const recorder = new Recorder(catalog, this.session);
    const batch = analyzeBatch(text, parsed ?? this.parse(text), recorder, recorder);
    if (!recorder.askedSession && !batch.sawUnknown && text.length <= MAX_REMEMBERED_LENGTH) {
      this.cache.set(key, { batch, environment: recorder.seenEnvironment, answers: recorder.answers });
    }
    return batch;
  }

  /** A batch's first statement and the rest, which keeps its offsets. Undefined unless the first is of such a phase. */
  splitFirst(text: string, phases: readonly PostgresStatement["phase"][]): [string, string] | undefined {
    const { legacyStrings } = this.session;
    // The batch may be long, and statements of these phases are short.
    const tokens = tokenize(text.slice(0, Math.max(LIMITS.inlineSqlBytes, MIN_HEAD_LENGTH)), legacyStrings);
    const start = tokens.findIndex((token) => token.text !== ";");
    const end = tokens.find((token, index) => index > start && token.text === ";")?.end;
    if (end === undefined) return undefined;
    const isLast = text.length <= LIMITS.inlineSqlBytes && tokens.every((one) => one.end <= end || one.text === ";");
    const head = text.slice(0, end);
    const first = tryParseOne(legacyStrings ? markEscapeStrings(head) : head);
    if (isLast || !first || !phases.includes(phaseOf(first))) return undefined;
    return [head, head.replace(/[^\n]/gu, " ") + text.slice(end)];
  }
}

function stillHolds({ environment, answers }: Remembered, catalog: Catalog): boolean {
  if (environment && environment !== catalog.environment()) return false;
  let holds = true;
  for (const [lookup, answer] of answers) if (catalog.find(lookup) !== answer) holds = false;
  catalog.assertComplete();
  return holds;
}

/** Stands between an analysis and what it asks, to learn whether and how long its outcome may be reused. */
class Recorder implements Catalog, SessionFacts {
  readonly answers: [Lookup, Answer | undefined][] = [];
  seenEnvironment: Environment | undefined;
  askedSession = false;

  constructor(
    private readonly catalog: Catalog,
    private readonly session: SessionFacts,
  ) {}

  get serverEncoding(): string {
    return this.catalog.serverEncoding;
  }

  get isFrozen(): boolean {
    return this.catalog.isFrozen;
  }

  environment(): Environment {
    this.seenEnvironment = this.catalog.environment();
    return this.seenEnvironment;
  }

  find: Catalog["find"] = (lookup, current) => {
    const answer = this.catalog.find(lookup, current);
    const isSame = ([known]: [Lookup, unknown]) =>
      known.name === lookup.name && known.schema === lookup.schema && known.kind === lookup.kind;
    if (!this.answers.slice(-64).some(isSame)) this.answers.push([lookup, answer]);
    return answer;
  };

  assertComplete(): void {
    this.catalog.assertComplete();
  }

  storedText(kind: StoredUse["kind"], name: string): string | undefined {
    return this.#ask().storedText(kind, name);
  }

  hasCursors(): boolean {
    return this.#ask().hasCursors();
  }

  ranUnreadable(): boolean {
    return this.#ask().ranUnreadable();
  }

  isUnsettled(): boolean {
    return this.#ask().isUnsettled();
  }

  usedLegacyStrings(): boolean {
    return this.#ask().usedLegacyStrings();
  }

  #ask(): SessionFacts {
    this.askedSession = true;
    return this.session;
  }
}
