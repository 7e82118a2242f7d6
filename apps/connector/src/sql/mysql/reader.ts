import type { StoredUse } from "../analysis.ts";
import type { Pin, SqlReader } from "../judge-sql.ts";
import { hideSecrets } from "../secrets.ts";
import { analyzeBatch, type MysqlStatement } from "./analyze.ts";
import { tokenizeWritten } from "./lexer.ts";
import type { SessionFacts } from "./trace/trace.ts";

/** What the reader must know of the session whose SQL it reads. */
export interface ReaderSession extends SessionFacts {
  pinOf(use: StoredUse): Pin | undefined;
}

/** Reads one session's SQL as its server will. */
export class MysqlReader implements SqlReader<MysqlStatement> {
  constructor(private readonly session: ReaderSession) {}

  analyze(text: string) {
    return analyzeBatch(text, this.session);
  }

  hideSecrets(text: string) {
    return hideSecrets(text, (part) => tokenizeWritten(part, this.session.mode));
  }

  pinOf(use: StoredUse): Pin | undefined {
    return this.session.pinOf(use);
  }
}
