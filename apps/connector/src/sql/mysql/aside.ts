import { LIMITS } from "../../limits.ts";
import type { StoredUse } from "../analysis.ts";
import { asking, askingOnce } from "../aside/line.ts";
import type { SqlReader } from "../judge-sql.ts";
import type { MysqlStatement } from "./analyze.ts";
import type { Answer, Lookup, LookupKind } from "./catalog.ts";
import { assertReadAlike } from "./charset-doubts.ts";
import { MysqlReader, type ReaderSession } from "./reader.ts";

/** Both ends of a MySQL session's reader, when it reads in a judge's process. */

export type MysqlFacts = ReturnType<typeof briefOf>["facts"];
type Questions = ReturnType<typeof briefOf>["questions"];

export function briefOf(session: ReaderSession) {
  const { catalog, server, mode, database, charset, only, temporaryTables, handlers } = session;
  const { hasTaintedWarnings, ranUnreadable } = session;
  const settings = { server, mode, database, charset, only };
  return {
    facts: { dialect: "mysql" as const, ...settings, temporaryTables, handlers, hasTaintedWarnings, ranUnreadable },
    questions: {
      find: (lookup: Lookup, current: boolean) => catalog.find(lookup, current),
      assertComplete: () => catalog.assertComplete(),
      preparedNamed: (name: string) => session.preparedNamed(name),
      killTarget: (id: number) => session.killTarget(id),
      pinOf: ({ kind, name }: StoredUse) => session.pinOf({ kind, name }),
    },
  };
}

export function readerFrom(facts: MysqlFacts, text: string): SqlReader<MysqlStatement> {
  const ask = askingOnce<Questions>();
  const catalog = {
    isIncomplete: false,
    find<Kind extends LookupKind>(lookup: Lookup<Kind>, current = false) {
      const answer = ask("find", lookup, current);
      catalog.isIncomplete ||= answer === undefined;
      return answer as Answer<Kind> | undefined;
    },
    assertComplete: () => asking<Questions>()("assertComplete"),
  };
  const reader = new MysqlReader({
    ...facts,
    catalog,
    preparedNamed: (name) => ask("preparedNamed", name),
    killTarget: (id) => ask("killTarget", id),
    pinOf: (use) => ask("pinOf", use),
  });
  return {
    analyze(read) {
      // The relay has checked a short one while decoding it.
      if (read === text && text.length > LIMITS.inlineSqlBytes) assertReadAlike(text, facts.charset, facts.mode);
      return reader.analyze(read);
    },
    hideSecrets: (written) => reader.hideSecrets(written),
    pinOf: (use) => reader.pinOf(use),
  };
}
