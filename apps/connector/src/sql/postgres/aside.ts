import type { RawStmt } from "libpg-query";
import type { StoredUse } from "../analysis.ts";
import { asking, askingOnce } from "../aside/line.ts";
import { CatalogCache } from "../catalog-cache.ts";
import type { Answer, Catalog, Lookup, LookupKind } from "./catalog.ts";
import { loadParser, parseStatements } from "./parser.ts";
import { createAnalysisCache, PostgresReader, type ReaderSession } from "./reader.ts";

/** Both ends of a Postgres session's reader, when it reads in a judge's process. */

export type PostgresFacts = ReturnType<typeof briefOf>["facts"];
type Questions = ReturnType<typeof briefOf>["questions"];

export function briefOf(session: ReaderSession) {
  const { catalog, legacyStrings, isBeforeSnapshot } = session;
  const lastKnown = catalog.withoutFetching();
  const { database, serverEncoding, isFrozen } = catalog;
  const facts = {
    dialect: "postgres" as const,
    catalog: { database, serverEncoding, isFrozen },
    lastEnvironment: lastKnown?.environment(),
    legacyStrings,
    isBeforeSnapshot,
    hasCursors: session.hasCursors(),
    ranUnreadable: session.ranUnreadable(),
    isUnsettled: session.isUnsettled(),
    usedLegacyStrings: session.usedLegacyStrings(),
  };
  const questions = {
    environment: () => catalog.environment(),
    find: (lookup: Lookup, current?: boolean) => catalog.find(lookup, current),
    findLastKnown: (lookup: Lookup) => lastKnown?.find(lookup),
    assertComplete: () => catalog.assertComplete(),
    storedText: (kind: StoredUse["kind"], name: string) => session.storedText(kind, name),
    pinOf: ({ kind, name }: StoredUse) => session.pinOf({ kind, name }),
  };
  return { facts, questions };
}

let kept: ReturnType<typeof createKept> | undefined;

/** What a judge keeps from one request to the next. */
function createKept() {
  const answers = new CatalogCache<Answer>();
  let last: { text: string; tree: RawStmt[] } | undefined;
  return {
    analyses: createAnalysisCache(),
    /** An analysis tells by identity whether the answers on which it rests still hold. */
    intern: (value: unknown) =>
      typeof value === "object" ? answers.intern(JSON.stringify(value), () => value) : value,
    /** A statement comes again once the catalog has been read for it. */
    parse(text: string): RawStmt[] {
      if (last?.text === text) return last.tree;
      last = undefined;
      last = { text, tree: parseStatements(text) };
      return last.tree;
    },
  };
}

export async function readerFrom(facts: PostgresFacts): Promise<PostgresReader> {
  await loadParser();
  kept ??= createKept();
  const ask = askingOnce<Questions>(kept.intern);
  const { lastEnvironment } = facts;
  const lastKnown: Catalog | undefined = lastEnvironment && {
    ...facts.catalog,
    isFrozen: false,
    environment: () => lastEnvironment,
    find: <Kind extends LookupKind>(lookup: Lookup<Kind>) => ask("findLastKnown", lookup) as Answer<Kind>,
    assertComplete() {},
  };
  const session: ReaderSession = {
    ...facts,
    catalog: {
      ...facts.catalog,
      environment: () => ask("environment"),
      find: <Kind extends LookupKind>(lookup: Lookup<Kind>, current = false) =>
        ask("find", lookup, current) as Answer<Kind> | undefined,
      assertComplete: () => asking<Questions>()("assertComplete"),
      withoutFetching: () => lastKnown,
    },
    storedText: (kind, name) => ask("storedText", kind, name),
    pinOf: (use) => ask("pinOf", use),
    hasCursors: () => facts.hasCursors,
    ranUnreadable: () => facts.ranUnreadable,
    isUnsettled: () => facts.isUnsettled,
    usedLegacyStrings: () => facts.usedLegacyStrings,
  };
  return new PostgresReader(session, kept.analyses, kept.parse);
}
