import { LRUCache } from "lru-cache";
import { LIMITS } from "../../limits.ts";
import type { StoredUse } from "../analysis.ts";
import type { Pin } from "../judge-sql.ts";
import type { RecallingReader } from "../precedents.ts";
import { hideSecrets } from "../secrets.ts";
import { MAX_SHAPED_LENGTH } from "../shape.ts";
import { analyzeBatch, type Basis, type PostgresBatch, type PostgresStatement, phaseOf } from "./analyze.ts";
import type { Answer, Catalog, Environment, Lookup } from "./catalog.ts";
import type { SessionCatalog } from "./catalog-cache.ts";
import { watchConstants } from "./constants.ts";
import { tokenize } from "./lexer.ts";
import { parseStatements, tryParseOne } from "./parser.ts";
import { markEscapeStrings } from "./quoting.ts";
import type { SessionFacts } from "./trace/trace.ts";

/** What the reader must know of the session whose SQL it reads. */
export interface ReaderSession extends SessionFacts {
  readonly catalog: Catalog &
    Pick<SessionCatalog, "database" | "withoutFetching"> &
    Partial<Pick<SessionCatalog, "sharedSince" | "trustsShared">>;
  /** Whether `standard_conforming_strings` is off now. */
  readonly legacyStrings: boolean;
  /** Whether a transaction has begun and taken no snapshot yet. */
  readonly isBeforeSnapshot: boolean;
  pinOf(use: StoredUse): Pin | undefined;
}

const MIN_HEAD_LENGTH = 4096;
const MAX_REMEMBERED_LENGTH = 1024 * 1024;

export type AnalysisCache = LRUCache<string, PostgresBatch>;

export function createAnalysisCache(): AnalysisCache {
  // An analysis takes some 3 KB besides its text.
  return new LRUCache({ maxSize: 16 * 1024 * 1024, sizeCalculation: (_, key) => 4 * key.length + 3000 });
}

/** Reads one session's SQL as its server will. */
export class PostgresReader implements RecallingReader<PostgresStatement> {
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
    if (known?.basis && this.#isTrue(known.basis)) return known;

    const recorder = new Recorder(catalog, this.session);
    const tree = parsed ?? this.parse(text);
    const unreadConstants = text.length <= MAX_SHAPED_LENGTH ? watchConstants(tree, text) : new Set<number>();
    const batch = analyzeBatch(text, tree, recorder, recorder);
    if (!recorder.askedSession && !batch.sawUnknown && text.length <= MAX_REMEMBERED_LENGTH) {
      const { seenEnvironment: environment, answers } = recorder;
      Object.assign(batch, {
        unreadConstants,
        basis: { database: catalog.database, legacyStrings, environment, answers },
      });
      this.cache.set(key, batch);
    }
    return batch;
  }

  stillHolds({ basis, statements }: PostgresBatch): boolean {
    const { catalog, isBeforeSnapshot } = this.session;
    if (basis?.database !== catalog.database) return false;
    // Before the snapshot such statements go by what was last known, which asks nothing.
    if (isBeforeSnapshot && basis.environment && statements.every(({ phase }) => phase !== "work")) return false;
    return this.#isTrue(basis);
  }

  #isTrue(basis: Basis): boolean {
    const { catalog, legacyStrings } = this.session;
    const { environment, answers, sharedSince } = basis;
    if (basis.legacyStrings !== legacyStrings || (environment && environment !== catalog.environment())) return false;
    if (environment && sharedSince !== undefined && catalog.trustsShared?.(sharedSince)) return true;
    let holds = true;
    for (const [lookup, answer] of answers) if (catalog.find(lookup) !== answer) holds = false;
    catalog.assertComplete();
    if (holds && environment)
      basis.sharedSince = catalog.sharedSince?.(answers.map(([lookup]) => lookup)) ?? sharedSince;
    return holds;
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
    this.environment();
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
