import type { Server } from "./lexer.ts";

const words = (text: string) => new Set(text.trim().split(/\s+/));

/** Reserved in every version of both servers, so never a name unless quoted. */
export const RESERVED = words(`
  all and as asc between binary by case collate cross default delete desc distinct distinctrow div else elseif exists
  false fetch for force from group having high_priority if ignore in inner insert interval into is join left like limit
  lock low_priority mod natural not null on or order outer partition procedure regexp replace right rlike select set
  straight_join table then true union update use using values when where with xor
`);

/** Reserved in some versions. They end a clause, so Gate takes none of them for an alias. */
export const ENDS_ITEM = words("except intersect offset returning window do");

const CONSTANTS = words(`
  null true false default current_date current_time current_timestamp current_user localtime
  localtimestamp utc_date utc_time utc_timestamp ? \\N
`);

/** Whether it is a value that is written without brackets. A keyword of one server may name a column in the other. */
export function isConstant(word: string, server: Server): boolean {
  return CONSTANTS.has(word) || (word === "current_role" && server.isMariaDb);
}

/** A character set's name before a constant. Any other word with an underscore in front is a column's name. */
export const INTRODUCER =
  /^_(?:armscii8|ascii|big5|binary|cp(?:125[0167]|85[02]|866|932)|dec8|eucjpms|euckr|gb18030|gb2312|gbk|geostd8|greek|hebrew|hp8|keybcs2|koi8[ru]|latin[1257]|macce|macroman|sjis|swe7|tis620|ucs2|ujis|utf(?:8|8mb[34]|16|16le|32))$/;

const SELECT_OPTIONS = [
  ...words(`all distinct distinctrow high_priority straight_join sql_small_result sql_big_result sql_buffer_result
    sql_no_cache sql_calc_found_rows`),
];

export function selectOptions({ isMariaDb, version }: Server): string[] {
  return isMariaDb || version < 80_000 ? [...SELECT_OPTIONS, "sql_cache"] : SELECT_OPTIONS;
}

/** They give no warning and no error on account of a value. */
export const NEVER_FAILS = words(`
  char_length coalesce concat concat_ws count first_value group_concat hex ifnull last_value lcase length lower ltrim
  match max md5 min rtrim trim ucase upper
`);

/** Built into both servers. Any other name, or one of these written apart from its bracket, may be a stored function. */
export const WELL_KNOWN = new Set([
  ...NEVER_FAILS,
  ...words(`
    abs avg cast ceil ceiling char connection_id convert curdate current_date current_time current_timestamp current_user
    curtime database date date_add date_format date_sub datediff day default extract field find_in_set floor format
    found_rows from_unixtime get_lock greatest hour if instr interval isnull json_array json_contains json_extract
    json_object json_set json_unquote last_insert_id least left locate lpad minute mod month now nullif pow rand
    release_lock repeat replace reverse right round row row_count rpad schema session_user sha1 sha2 sleep sqrt str_to_date
    substr substring substring_index sum sysdate time timediff timestamp timestampadd timestampdiff unhex unix_timestamp user
    utc_date utc_timestamp uuid values version year
  `),
]);

/** MySQL 9.6 leaves these to a component, without which they are free for stored functions. */
export const OPTIONAL = words("md5 sha1");

/** They keep their argument, or show it in time or to other sessions. */
export const KEEPS_ARGUMENT = words("last_insert_id get_lock sleep benchmark setval name_const master_pos_wait");

/** Their first argument is a unit, and no value. */
export const STARTS_WITH_UNIT = words("extract timestampadd timestampdiff get_format");

/** In MariaDB their first argument is a sequence. In MySQL they can only be stored functions. */
export const STARTS_WITH_SEQUENCE = words("nextval lastval setval");

/** Reserved words that stand between a function's arguments. */
export const BETWEEN_ARGUMENTS = [...words(", * all from for in leading trailing both separator limit")];

/** The server's own tables that hold other tables' values: statistics, logs, locked keys and the text of errors. */
export const SAMPLES =
  /^(?:mysql\.column_stats\.(?:min_value|max_value|histogram)|information_schema\.(?:column_statistics\.histogram|optimizer_trace\.trace|innodb_locks\.lock_data|innodb_trx\.trx_last_foreign_key_error|innodb_ft_index_\w+\.word|user_variables\.variable_value)|performance_schema\.(?:data_locks\.lock_data|events_statements_\w+\.message_text|error_log\.data|user_variables_by_thread\.variable_value|replication_\w+\.\w+_error_message))$/;

export function isSystemSchema(schema: string): boolean {
  return /^(?:information_schema|performance_schema|mysql|sys)$/i.test(schema);
}
