import type { Answer, Lookup } from "./catalog.ts";
import type { SessionFacts } from "./trace/trace.ts";

/** Stands between an analysis and its session, and keeps all that it was told, to learn where else it would hold. */
export class Basis {
  /** False once the analysis has asked for what belongs to this session or this very request. */
  isReusable = true;
  readonly #settings: Pick<SessionFacts, "server" | "mode" | "database" | "charset" | "only" | "ranUnreadable">;
  readonly #answers = new Map<Answer | undefined, Lookup[]>();
  readonly #temporary = new Map<string, boolean>();

  constructor({ server, mode, database, charset, only, ranUnreadable }: SessionFacts) {
    this.#settings = { server, mode, database, charset, only, ranUnreadable };
  }

  /** What the analysis is given in place of `session`. */
  recording(session: SessionFacts): SessionFacts {
    const { catalog } = session;
    const own = () => {
      this.isReusable = false;
      return session;
    };
    return {
      ...this.#settings,
      catalog: {
        find: (lookup, current) => {
          const answer = (current ? own() : session).catalog.find(lookup, current);
          this.#note(lookup, answer);
          return answer;
        },
        get isIncomplete() {
          return catalog.isIncomplete;
        },
        assertComplete: () => catalog.assertComplete(),
      },
      temporaryTables: {
        has: (id) => {
          this.#temporary.set(id, session.temporaryTables.has(id));
          return session.temporaryTables.has(id);
        },
      },
      get handlers() {
        return own().handlers;
      },
      get hasTaintedWarnings() {
        return own().hasTaintedWarnings;
      },
      preparedNamed: (name) => own().preparedNamed(name),
      killTarget: (id) => own().killTarget(id),
    };
  }

  /** Whether `session` would tell it all the same. Throws `CatalogMiss` if the catalog must be read first. */
  holdsFor(session: SessionFacts): boolean {
    const { server, mode, database, charset, only, ranUnreadable } = this.#settings;
    if (database !== session.database || charset !== session.charset || ranUnreadable !== session.ranUnreadable)
      return false;
    if (!isAlike(mode, session.mode) || !isAlike(server, session.server) || !isAlike(only, session.only)) return false;
    for (const [id, was] of this.#temporary) if (session.temporaryTables.has(id) !== was) return false;
    let holds = true;
    for (const [answer, lookups] of this.#answers) {
      for (const lookup of lookups) if (session.catalog.find(lookup) !== answer) holds = false;
    }
    session.catalog.assertComplete();
    return holds;
  }

  #note(lookup: Lookup, answer: Answer | undefined): void {
    const lookups = this.#answers.get(answer) ?? [];
    this.#answers.set(answer, lookups);
    if (!lookups.some((one) => isAlike(one, lookup))) lookups.push(lookup);
  }
}

function isAlike<Flat extends object>(one: Flat | undefined, other: Flat | undefined): boolean {
  if (one === other || !one || !other) return one === other;
  for (const key in one) if (one[key] !== other[key]) return false;
  return true;
}
