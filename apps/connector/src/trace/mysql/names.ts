import { Command } from "../../protocols/mysql/wire/packets.ts";

/** The names of the protocol's manual, in lower case but for the commands. Flags stand at the number of their bit. */

const words = (list: string) => list.split(/\s+/);

const COMMANDS =
  words(`SLEEP QUIT INIT_DB QUERY FIELD_LIST CREATE_DB DROP_DB REFRESH SHUTDOWN STATISTICS PROCESS_INFO CONNECT
    PROCESS_KILL DEBUG PING TIME DELAYED_INSERT CHANGE_USER BINLOG_DUMP TABLE_DUMP CONNECT_OUT REGISTER_SLAVE
    STMT_PREPARE STMT_EXECUTE STMT_SEND_LONG_DATA STMT_CLOSE STMT_RESET SET_OPTION STMT_FETCH DAEMON BINLOG_DUMP_GTID
    RESET_CONNECTION CLONE SUBSCRIBE_GROUP_REPLICATION_STREAM`);

export function commandName(code: number): string | undefined {
  const name = code === Command.BulkExecute ? "STMT_BULK_EXECUTE" : COMMANDS[code];
  return name && `COM_${name}`;
}

export const CAPABILITIES =
  words(`long_password found_rows long_flag connect_with_db no_schema compress odbc local_files
  ignore_space protocol_41 interactive ssl ignore_sigpipe transactions reserved secure_connection multi_statements
  multi_results ps_multi_results plugin_auth connect_attrs plugin_auth_lenenc_client_data can_handle_expired_passwords
  session_track deprecate_eof optional_resultset_metadata zstd_compression_algorithm query_attributes
  multi_factor_authentication capability_extension ssl_verify_server_cert remember_options`);

export const MARIADB_CAPABILITIES = words(
  "progress com_multi stmt_bulk_operations extended_metadata cache_metadata bulk_unit_results",
);

export const STATUSES = words(`in_trans autocommit bit_2 more_results_exists no_good_index_used no_index_used
  cursor_exists last_row_sent db_dropped no_backslash_escapes metadata_changed query_was_slow ps_out_params
  in_trans_readonly session_state_changed ansi_quotes`);

export const COLUMN_FLAGS = words(`not_null pri_key unique_key multiple_key blob unsigned zerofill binary enum
  auto_increment timestamp set no_default_value on_update_now part_key num`);

export const STATE_CHANGES = words(
  "system_variable schema state_change gtids transaction_characteristics transaction_state",
);

const LOW_TYPES = words(`decimal tiny short long float double null timestamp longlong int24 date time datetime year
  newdate varchar bit`);
const HIGH_TYPES = words(`vector invalid bool json newdecimal enum set tiny_blob medium_blob long_blob blob var_string
  string geometry`);
const FIRST_HIGH_TYPE = 242;

export function typeName(type: number): string {
  return LOW_TYPES[type] ?? HIGH_TYPES[type - FIRST_HIGH_TYPE] ?? String(type);
}
