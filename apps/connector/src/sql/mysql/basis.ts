import type { Answer, Lookup } from "./catalog.ts";
import { isSameMode, isSameServer } from "./lexer.ts";
import type { SessionFacts } from "./trace/trace.ts";

/** Stands between an analysis and its session, and keeps all that it was told, to learn where else it would hold. */
export class Basis {
  /** False once the analysis has asked for what belongs to this session or this very request. */
  isReusable = true;
  readonly #settings: Pick<SessionFacts, "server" | "mode" | "database" | "charset" | "only" | "ranUnreadable">;
  readonly #answers = new Map<string, { lookup: Lookup; answer: Answer | undefined }>();
  readonly #temporary = new Map<string, { id: string; exists: boolean }>();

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
          this.#answers.set(`${lookup.kind}\0${lookup.schema}\0${lookup.name}`, { lookup, answer });
          return answer;
        },
        get isIncomplete() {
          return catalog.isIncomplete;
        },
        assertComplete: () => catalog.assertComplete(),
      },
      temporaryTables: {
        has: (id) => {
          const exists = session.temporaryTables.has(id);
          this.#temporary.set(id, { id, exists });
          return exists;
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
    if (!isSameMode(mode, session.mode) || !isSameServer(server, session.server)) return false;
    if (only?.database !== session.only?.database || only?.resource !== session.only?.resource) return false;
    for (const { id, exists } of this.#temporary.values()) if (session.temporaryTables.has(id) !== exists) return false;
    let holds = true;
    for (const { lookup, answer } of this.#answers.values()) if (session.catalog.find(lookup) !== answer) holds = false;
    session.catalog.assertComplete();
    return holds;
  }
}
