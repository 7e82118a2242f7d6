import { LRUCache } from "lru-cache";
import { asResult, list, qualify } from "../../sql/postgres/catalog-queries.ts";
import type { Table } from "../job.ts";
import { arrayDecoder, asText, DECODERS, type Decoder } from "./values.ts";

/** Runs one of Gate's own queries, whose parameters and only value are hex-encoded UTF-8. */
export type OwnQuery = (sql: string, parameters: Buffer[]) => Promise<string[]>;

export interface Type {
  name: string;
  decode: Decoder;
}

type TypeRow = [oid: number, name: string, isBuiltin: boolean, element: number, base: number];

export const UNKNOWN: Type = { name: "unknown", decode: asText };

/** Without the row types of tables, of which there may be very many. */
const TYPES = qualify(
  `select ${asResult(
    list(
      `@json_build_array(t.oid::int8, t.typname, t.typnamespace = 'pg_catalog'::regnamespace::oid,
        case when t.typoutput::oid = '@array_out'::regproc::oid and t.typdelim = ',' then t.typelem::int8 else 0 end,
        t.typbasetype::int8)`,
      `@pg_type t where t.typrelid = 0::oid
        and not exists (select from @pg_type e where e.oid = t.typelem and e.typrelid <> 0::oid)`,
    ),
  )}`,
);

const argument = (number: number) => `@convert_from(@decode($${number}, 'hex'), 'UTF8')`;

const TABLES = qualify(
  `select ${asResult(
    list(
      `@json_build_object('schema', s.nspname, 'name', c.relname, 'columns', ${list(
        "@json_build_object('name', a.attname, 'oid', a.atttypid::int8)",
        "@pg_attribute a where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped",
        "a.attnum",
      )})`,
      `@pg_class c join @pg_namespace s on s.oid = c.relnamespace
        where c.relkind::text ~ '[rpvmf]'
        and (c.relname = ${argument(2)}::name or c.relname = @lower(${argument(2)})::name)
        and case when $1 = '' then @pg_table_is_visible(c.oid)
          else s.nspname = ${argument(1)}::name or s.nspname = @lower(${argument(1)})::name end`,
      `s.nspname <> ${argument(1)}::name`,
    ),
  )}`,
);

const loaded = new LRUCache<string, Map<number, Type>>({ max: 100, ttl: 10_000 });

/** The types of one database, by OID. */
export class Types {
  #known = new Map<number, Type>();

  constructor(
    private readonly database: string,
    private readonly query: OwnQuery,
  ) {}

  /** Returns a promise if they must be read anew. */
  refresh(): Promise<void> | undefined {
    const known = loaded.get(this.database);
    if (!known) return this.#load();
    this.#known = known;
    return undefined;
  }

  forget(): void {
    loaded.delete(this.database);
  }

  of(oid: number): Type {
    return this.#known.get(oid) ?? UNKNOWN;
  }

  async tables(schema: string | undefined, name: string): Promise<Table[]> {
    await this.refresh();
    const parameters = [schema ?? "", name].map((text) => Buffer.from(Buffer.from(text).toString("hex")));
    const found: (Omit<Table, "columns"> & { columns: { name: string; oid: number }[] })[] = await this.#json(
      TABLES,
      parameters,
    );
    return found.map((table) => ({
      ...table,
      columns: table.columns.map((column) => ({ name: column.name, type: this.of(column.oid).name })),
    }));
  }

  async #load(): Promise<void> {
    const listed: TypeRow[] = await this.#json(TYPES, []);
    const rows = new Map(listed.map((row) => [row[0], row]));
    const typeOf = (oid: number): Type => {
      const [, name, isBuiltin, element, base] = rows.get(oid) ?? [];
      if (name === undefined) return UNKNOWN;
      // A result gives a domain's base type too.
      if (base) return typeOf(base);
      if (!element) return { name, decode: (isBuiltin && DECODERS.get(name)) || asText };
      const member = typeOf(element);
      return { name: `${member.name}[]`, decode: arrayDecoder(member.decode) };
    };
    this.#known = new Map(listed.map(([oid]) => [oid, typeOf(oid)]));
    loaded.set(this.database, this.#known);
  }

  async #json(sql: string, parameters: Buffer[]) {
    const [hex = ""] = await this.query(sql, parameters);
    return JSON.parse(Buffer.from(hex, "hex").toString());
  }
}
