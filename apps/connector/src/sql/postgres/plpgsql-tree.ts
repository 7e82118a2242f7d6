import { SqlText } from "../sql-text.ts";
import { tokenize } from "./lexer.ts";
import { tryParsePlpgsql } from "./parser.ts";

/** The parts of libpg_query's PL/pgSQL tree that Gate reads. It leaves out any number that is zero. */
export interface PlExpression {
  PLpgSQL_expr: { query: string; parseMode?: number };
}

interface Typed {
  refname?: string;
  dno?: number;
  datatype?: { PLpgSQL_type: { typname?: string } };
  default_val?: PlExpression;
  cursor_explicit_expr?: PlExpression;
  cursor_explicit_argrow?: number;
}

export interface PlDatum {
  PLpgSQL_var?: Typed;
  PLpgSQL_rec?: Typed;
  PLpgSQL_recfield?: { fieldname: string; recparentno?: number };
  PLpgSQL_row?: { fields: { varno?: number }[] };
}

/** The fields of all kinds of statement together. */
export interface PlStatement {
  varno?: number;
  retvarno?: number;
  curvar?: number;
  t_varno?: number;
  target?: PlDatum;
  var?: PlDatum;
  expr?: PlExpression;
  sqlstmt?: PlExpression;
  query?: PlExpression;
  dynquery?: PlExpression;
  argquery?: PlExpression;
  t_expr?: PlExpression;
  lower?: PlExpression;
  upper?: PlExpression;
  step?: PlExpression;
  params?: PlExpression[];
  diag_items?: { PLpgSQL_diag_item: { target?: number } }[];
  is_stacked?: boolean;
  body?: object[];
}

export interface PlFunction {
  datums: PlDatum[];
  action: object;
  /** Whether the tree does not show which variable each name or assignment means. */
  hidesVariables: boolean;
}

/**
 * The grammar has no catalog, so it takes `t%ROWTYPE` for a scalar and every other unknown type for a row. Valid
 * bodies then fail to parse, unless they are put in terms that it accepts.
 */
export function parsePlpgsql(statement: string, body: string): PlFunction | undefined {
  const source = new SqlText(body);
  const tokens = tokenize(source.bytes);
  const isWord = (index: number) => tokens[index]?.kind === "word";
  const cut = (first: number, limit: number) => ({
    start: tokens[first]?.start ?? 0,
    end: tokens[limit - 1]?.end ?? 0,
    text: " ",
  });
  const rowTypes = tokens.flatMap(({ text }, at) =>
    text === "%" && tokens[at + 1]?.text === "rowtype" ? [cut(at, at + 2)] : [],
  );

  const furtherTargets = tokens.flatMap(({ text }, at) => {
    if (text !== "into") return [];
    const nameEnd = (from: number): number =>
      tokens[from + 1]?.text === "." && isWord(from + 2) ? nameEnd(from + 2) : from + 1;
    const first = nameEnd(tokens[at + 1]?.text === "strict" ? at + 2 : at + 1);
    let limit = first;
    while (tokens[limit]?.text === "," && isWord(limit + 1)) limit = nameEnd(limit + 1);
    return limit > first ? [cut(first, limit)] : [];
  });

  const usesAliases = tokens.some(({ text }, at) => text === "alias" && tokens[at + 1]?.text === "for");
  const bodyAt = statement.lastIndexOf(body);
  for (const edits of furtherTargets.length > 0 ? [rowTypes, [...rowTypes, ...furtherTargets]] : [rowTypes]) {
    const text =
      bodyAt < 0 ? statement : statement.slice(0, bodyAt) + source.edit(edits) + statement.slice(bodyAt + body.length);
    const tree = tryParsePlpgsql(text) as { plpgsql_funcs?: { PLpgSQL_function?: PlFunction }[] } | undefined;
    const parsed = tree?.plpgsql_funcs?.[0]?.PLpgSQL_function;
    if (parsed?.action)
      return { ...parsed, datums: parsed.datums ?? [], hidesVariables: usesAliases || edits !== rowTypes };
  }
  return undefined;
}

/** `target := value`, as the two expressions that it holds. The target may have subscripts of its own. */
export function splitAssignment(text: string): { target: string; value: string } {
  const source = new SqlText(text);
  let depth = 0;
  for (const token of tokenize(source.bytes)) {
    if (token.text === "[" || token.text === "]") depth += token.text === "[" ? 1 : -1;
    if (depth > 0 || token.text !== "=") continue;
    const target = source.slice({ start: 0, end: token.start }).replace(/:$/, "");
    return { target, value: source.slice({ start: token.end, end: source.bytes.length }) };
  }
  return { target: "", value: text };
}
