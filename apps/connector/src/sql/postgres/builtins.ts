import type { NodeType } from "./nodes.ts";

/** What Gate knows of the functions whose bodies it cannot read: the server's own, and those of extensions in C. */

/** They run the SQL in their argument at this position. */
export const RUNS_QUERY = new Map([
  ["query_to_xml", 0],
  ["query_to_xmlschema", 0],
  ["query_to_xml_and_xmlschema", 0],
  ["ts_stat", 0],
]);

/** They run SQL that Gate does not follow, here or in another session. */
export const RUNS_ANYTHING =
  /^(?:dblink|crosstab|connectby|xpath_table|ts_stat\d|tsquery_rewrite_query|cursor_to_xml|pg_background_|cron_schedule|pg_file_(?:write|rename|unlink)|be_lo_export$|pg_logical_slot_get|refint|check_(?:primary|foreign)_key)/;

/** They read tables by name, or read their bytes from files, pages or the write-ahead log. */
export const READS_ANYTHING =
  /^(?:(?:table|schema|database)_to_xml(?:_and_xmlschema)?$|pg_read_(?:binary_)?file|be_lo_import|pg_logical_slot_peek|get_raw_page|heap_page_item|tuple_data_split|(?:bt|gist|brin|hash)_page_items|gin_leafpage_items|pg_get_wal_(?:record|block)|pg_get_(?:logical_)?snapshot_)/;

/** Volatile, yet they change nothing that outlasts the session. Any other volatile built-in counts as a write. */
export const CHANGES_NOTHING =
  /^(?:random|random_normal|setseed|array_(?:sample|shuffle)|gen_random_uuid|uuidv\d|clock_timestamp|timeofday|currval|lastval|current_query|set_config|bernoulli|system|amvalidate|query_to_xml\w*|ts_(?:stat|rewrite)|lo_(?:open|close|get|lseek\d*|tell\d*)|loread|txid_status|pg_(?:sleep\w*|\w+_size|(?:try_)?advisory_\w+|is_\w+|(?:current|last|get|show|ls|control|partition|xact|read|stat_get|available)_\w+|\w*blocking_pids|\w+_actual_version|\w+_(?:file_rules|file_mappings)|export_snapshot|jit_available|lock_status|prepared_xact|notification_queue_usage|sequence_last_value|stat_(?:file|clear_snapshot|have_stats)))$/;

/** What they do to a session outlasts the transaction. */
export const KEEPS_STATE = /^(?:setseed|pg_(?:try_)?advisory_lock(?:_shared)?)$/;

/** They leave the session in a mode that no reset ends. */
export const CHANGES_MODE =
  /^pg_(?:backup_start|start_backup|replication_origin_session_setup|create_\w+_replication_slot)$/;

/** Functions of extensions that change the server though the transaction is read-only. */
export const EXTENSION_WRITES = /(?:_reset|^heap_force_\w+|^pg_truncate_visibility_map)$/;

/** They cannot fail on account of a value, so no error of theirs quotes one. */
export const NEVER_FAILS = new Set([
  "array_agg",
  "btrim",
  "char_length",
  "concat",
  "concat_ws",
  "count",
  "first_value",
  "last_value",
  "left",
  "length",
  "lower",
  "ltrim",
  "max",
  "md5",
  "min",
  "num_nonnulls",
  "num_nulls",
  "position",
  "right",
  "row_to_json",
  "rtrim",
  "starts_with",
  "string_agg",
  "strpos",
  "to_json",
  "to_jsonb",
  "upper",
]);

export const SAFE_OPERATORS = new Set(["=", "<>", "<", ">", "<=", ">=", "~~", "~~*", "!~~", "!~~*", "||"]);

/** A pattern that ends in a lone escape fails, without a quote, but only on text that matches up to there. */
export const LIKE = /^!?~~\*?$/;

/** They fail on a bad pattern, and never on the text. */
export const MATCHES_PATTERN = /^!?~\*?$/;
export const COUNTS_NULLS = /^num_(?:non)?nulls$/;
export const TIDIES = /^(?:lower|upper|[blr]trim)$/;

/** Newer servers made these names syntax. On an older one they are calls, of a function that a user may have written. */
export const FORMER_FUNCTION_NAMES: Partial<Record<NodeType, readonly string[]>> = {
  JsonArrayAgg: ["json_arrayagg"],
  JsonArrayConstructor: ["json_array"],
  JsonFuncExpr: ["json_exists", "json_query", "json_value"],
  JsonObjectConstructor: ["json_object"],
  JsonParseExpr: ["json"],
  JsonScalarExpr: ["json_scalar"],
  JsonSerializeExpr: ["json_serialize"],
  MergeSupportFunc: ["merge_action"],
};

/** The columns of `pg_catalog` that hold samples of other tables' values. */
export const SAMPLES = /^(?:pg_statistic\.stavalues\d|pg_statistic_ext_data\.stxd(?:mcv|expr))$/;
