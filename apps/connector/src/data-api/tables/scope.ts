import { asMysqlTime, type SqlWriter } from "../dialects.ts";
import { MAX_PARAMETERS } from "../driver.ts";
import { BadRequest, type Table } from "../job.ts";
import { bytesFrom } from "../shapes.ts";
import { named } from "../table-finder.ts";
import { type Parameter, toJson } from "../values.ts";

/** The catalog, as it was remembered, has no such thing. */
export class UnknownName extends BadRequest {}

export interface Source {
  /** What the request and the SQL call it. */
  name: string;
  table: Table;
}

export interface ColumnRef {
  name: string;
  type: string;
  /** Quoted, with its table's name if there are several. */
  sql: string;
}

export const shown = (name: string) => JSON.stringify(name.slice(0, 100));

/** The tables of one request. Every name in its SQL is the catalog's spelling of one that was found here. */
export class Scope {
  #references = 0;

  constructor(
    readonly writer: SqlWriter,
    readonly sources: readonly [Source, ...Source[]],
  ) {}

  /** `column`, or `table.column`. Without a table it is the first table's, or else the only one's that has it. */
  column(reference: string): ColumnRef {
    if (++this.#references > MAX_PARAMETERS) throw new BadRequest(`a request may name ${MAX_PARAMETERS} columns`);
    const [first] = this.sources;
    const within = (source: Source, name: string) => {
      const column = named(source.table.columns, name);
      return column ? [this.#refOf(source, column)] : [];
    };
    const own = within(first, reference);
    const dot = reference.indexOf(".");
    const source = dot > 0 ? named(this.sources, reference.slice(0, dot)) : undefined;
    const elsewhere = () =>
      source ? within(source, reference.slice(dot + 1)) : this.sources.flatMap((one) => within(one, reference));
    const [found, other] = own.length > 0 ? own : elsewhere();
    if (other) throw new BadRequest(`several tables have a column ${shown(reference)}: write it as table.column`);
    if (found) return found;
    const tables = this.sources.map(({ name }) => shown(name)).join(" or ");
    throw new UnknownName(`there is no column ${shown(reference)} in ${tables}`);
  }

  /** As `column`, but also `*` and `table.*`. */
  columns(reference: string): string {
    if (reference === "*") return reference;
    const source = reference.endsWith(".*") ? named(this.sources, reference.slice(0, -2)) : undefined;
    return source ? `${this.writer.name(source.name)}.*` : this.column(reference).sql;
  }

  /** Binds a value that is written as a result would give it. */
  bind({ name, type }: ColumnRef, value: Parameter): string {
    return this.writer.bind(value === null ? null : this.#asWanted(name, type, value));
  }

  #asWanted(name: string, type: string, value: Parameter): Parameter {
    if (type.endsWith("[]") && Array.isArray(value)) {
      // In an array of documents, a list is a document. In any other it is a further dimension.
      const typeOf = (member: Parameter) =>
        Array.isArray(member) && !/^jsonb?\[/.test(type) ? type : type.slice(0, -2);
      return value.map((member) => (member === null ? null : this.#asWanted(name, typeOf(member), member)));
    }
    if (/^bytea$|binary$|blob$/.test(type)) return bytesFrom(value, name);
    if (/^jsonb?$/.test(type)) return toJson(value);
    if (this.writer.dialect !== "mysql") return value;
    if (/^(?:datetime|timestamp)$/.test(type) && typeof value === "string") return asMysqlTime(value);
    // MySQL compares text with a number as numbers, so that 0 would match every name.
    return /char$|text$/.test(type) && typeof value !== "string" ? toJson(value) : value;
  }

  #refOf(source: Source, { name, type }: Table["columns"][number]): ColumnRef {
    return { name, type, sql: this.writer.name(...(this.sources.length > 1 ? [source.name, name] : [name])) };
  }
}
