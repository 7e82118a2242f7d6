import { type Dialect, SqlWriter } from "../dialects.ts";
import { BadRequest, type FindTable, type Statement } from "../job.ts";
import { shaped } from "../shapes.ts";
import type { Parameter } from "../values.ts";
import { COUNT, countSql, SELECT, selectSql } from "./reads.ts";
import { Scope, type Source, shown, UnknownName } from "./scope.ts";
import { DELETE, deleteSql, INSERT, insertStatements, UPDATE, updateSql } from "./writes.ts";

interface Plan {
  joins?: { table: string; as?: string | undefined }[];
  write(scope: Scope): string | Statement[];
}

const ACTIONS: Record<string, (body: Parameter) => Plan> = {
  select(body) {
    const request = shaped(SELECT, body);
    return { joins: request.joins, write: (scope) => selectSql(scope, request) };
  },
  count(body) {
    const request = shaped(COUNT, body);
    return { joins: request.joins, write: (scope) => countSql(scope, request) };
  },
  insert(body) {
    const request = shaped(INSERT, body);
    return { write: (scope) => insertStatements(scope, request) };
  },
  update(body) {
    const request = shaped(UPDATE, body);
    return { write: (scope) => updateSql(scope, request) };
  },
  delete(body) {
    const request = shaped(DELETE, body);
    return { write: (scope) => deleteSql(scope, request) };
  },
};

export const TABLE_ACTIONS = Object.keys(ACTIONS);

/** Checks a request's shape at once, and its names once there is a catalog to ask. */
export function tableStatements(dialect: Dialect, tableName: string, action: string, body: Parameter) {
  const plan = ACTIONS[action]?.(body);
  if (!plan) throw new BadRequest(`a table has the actions ${TABLE_ACTIONS.join(", ")}`);

  const write = async (findTable: FindTable, current: boolean): Promise<Statement[]> => {
    const sourceOf = async (name: string, alias?: string): Promise<Source> => {
      const table = await findTable(name, current);
      if (!table) throw new BadRequest(`there is no table ${shown(name)}`);
      return { name: alias ?? table.name, table };
    };
    const sources: [Source, ...Source[]] = [await sourceOf(tableName)];
    for (const join of plan.joins ?? []) {
      const source = await sourceOf(join.table, join.as);
      if (sources.some(({ name }) => name === source.name))
        throw new BadRequest(`joins: two tables are called ${shown(source.name)}: give one an "as"`);
      sources.push(source);
    }
    const scope = new Scope(new SqlWriter(dialect), sources);
    const written = plan.write(scope);
    return typeof written === "string" ? [{ sql: written, params: scope.writer.params }] : written;
  };
  // The column may be newer than what is remembered of its table.
  return (findTable: FindTable) =>
    write(findTable, false).catch((error) =>
      error instanceof UnknownName ? write(findTable, true) : Promise.reject(error),
    );
}
