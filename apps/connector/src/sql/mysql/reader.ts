import type { BatchAnalysis, StoredUse } from "../analysis.ts";
import type { Pin } from "../judge-sql.ts";
import type { RecallingReader } from "../precedents.ts";
import { hideSecrets } from "../secrets.ts";
import { analyzeBatch, type MysqlStatement } from "./analyze.ts";
import { Basis } from "./basis.ts";
import { tokenizeWritten } from "./lexer.ts";
import type { SessionFacts } from "./trace/trace.ts";

/** What the reader must know of the session whose SQL it reads. */
export interface ReaderSession extends SessionFacts {
  pinOf(use: StoredUse): Pin | undefined;
}

interface MysqlBatch extends BatchAnalysis<MysqlStatement> {
  /** Set if other sessions may reuse it. */
  basis?: Basis;
}

/** Reads one session's SQL as its server will. */
export class MysqlReader implements RecallingReader<MysqlStatement> {
  constructor(private readonly session: ReaderSession) {}

  analyze(text: string): MysqlBatch {
    const basis = new Basis(this.session);
    const batch = analyzeBatch(text, basis.recording(this.session));
    return basis.isReusable ? { ...batch, basis } : { source: batch.source, statements: batch.statements };
  }

  stillHolds({ basis }: MysqlBatch): boolean {
    return basis?.holdsFor(this.session) ?? false;
  }

  hideSecrets(text: string) {
    return hideSecrets(text, (part) => tokenizeWritten(part, this.session.mode));
  }

  pinOf(use: StoredUse): Pin | undefined {
    return this.session.pinOf(use);
  }
}
