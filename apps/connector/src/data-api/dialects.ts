import { quoteIdentifier as quoteForMysql } from "../sql/mysql/quoting.ts";
import { quoteIdentifier as quoteForPostgres } from "../sql/postgres/quoting.ts";
import type { Parameter } from "./values.ts";

export type Dialect = "postgres" | "mysql";

/** Gathers the values of a statement that Gate writes. MySQL's placeholders must be asked for in the text's order. */
export class SqlWriter {
  readonly params: Parameter[] = [];

  constructor(readonly dialect: Dialect) {}

  name(...parts: string[]): string {
    return parts.map(this.dialect === "mysql" ? quoteForMysql : quoteForPostgres).join(".");
  }

  bind(value: Parameter): string {
    const count = this.params.push(value);
    return this.dialect === "mysql" ? "?" : `$${count}`;
  }
}

/** MySQL's literals have no `Z`, and MariaDB's no offset. The session's time zone is UTC. */
export function asMysqlTime(text: string): string {
  const [, minute, seconds = "", zone] = /^(\d{4}-\d\d-\d\d[T ]\d\d:\d\d)(:[\d.]+)?(Z|[+-]\d\d:\d\d)$/.exec(text) ?? [];
  const time = new Date(`${minute?.replace(" ", "T")}${zone}`);
  return Number.isNaN(time.getTime()) ? text : time.toISOString().slice(0, 16).replace("T", " ") + seconds;
}
