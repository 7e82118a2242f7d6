import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Account } from "./account.ts";

export interface Programs {
  initdb: string;
  postgres: string;
  major: number;
  /** A temporary copy, to be removed once the server has stopped. */
  copy?: string;
}

const ANSWER_LIMIT_MS = 30_000;

/** Throws unless the folder has a Postgres server that the account can run. */
export async function programsIn(folder: string, account: Account): Promise<Programs> {
  const [initdb, postgres] = [join(folder, "initdb"), join(folder, "postgres")];
  const options = { ...account, cwd: "/", env: {}, timeout: ANSWER_LIMIT_MS };
  const { stdout } = await promisify(execFile)(postgres, ["--version"], options);
  const major = Number(/\(PostgreSQL\) (\d+)/.exec(stdout)?.[1]);
  if (!major) throw new Error(`${postgres} does not tell its version`);
  return { initdb, postgres, major };
}
