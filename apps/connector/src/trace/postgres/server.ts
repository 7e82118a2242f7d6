import { Authentication, Backend } from "../../protocols/postgres/wire/backend.ts";
import { encodingOf } from "../../protocols/postgres/wire/encodings.ts";
import { HIDDEN_SECRET, WITHHELD_NOTE } from "../../session/request-audit.ts";
import { fillList, MAX_ITEMS } from "../display.ts";
import { isSecretName, UNSEEN } from "../secrets.ts";
import type { Side } from "../wire.ts";
import { type Read, readerOf } from "./messages.ts";
import { type Column, isBinaryAt, type Request, type State } from "./state.ts";
import { formatName, readCopyData, showValue, typeName } from "./values.ts";

// biome-ignore format: a table
const CHALLENGES: Partial<Record<number, string>> = {
  0: "Ok", 2: "KerberosV5", 3: "CleartextPassword", 5: "MD5Password", 7: "GSS", 8: "GSSContinue", 9: "SSPI", 10: "SASL",
  11: "SASLContinue", 12: "SASLFinal",
};

/** As in "Error and Notice Message Fields". */
// biome-ignore format: a table
const ERROR_FIELDS: Partial<Record<string, string>> = {
  S: "severity", V: "level", C: "code", M: "message", D: "detail", H: "hint", P: "position", p: "internal_position",
  q: "internal_query", W: "where", s: "schema", t: "table", c: "column", d: "data_type", n: "constraint", F: "file",
  L: "line", R: "routine",
};
/** These quote nothing that a client sent. */
const FIXED_FIELDS = "SVCPpFLR";
/** The violations of `NOT NULL`, `CHECK` and a view's check option, whose detail is the whole row without its columns' names. */
const QUOTES_ROW = ["23502", "23514", "44000"];
const STATUSES: Partial<Record<string, string>> = { I: "idle", T: "in transaction", E: "failed transaction" };

/** For an answer that is the last to its request. */
const completes =
  (kind: Request["kind"]): Read =>
  (state) =>
    state.answered(kind) && state.owed.shift();

/** A simple query goes on to its `ReadyForQuery`. */
function endResult(state: State): void {
  const request = state.answered("query", "execute");
  if (request?.kind === "execute") state.owed.shift();
  state.stray.columns = undefined;
}

/** A detail may quote stored values that no request brought. Those of a key stand as `(columns)=(values)`. */
function mayQuoteSecretColumn(code: string, detail: string): boolean {
  const keyEnd = code.startsWith("23") ? detail.indexOf(")=(") : -1;
  return QUOTES_ROW.includes(code) || (keyEnd > 0 && detail.slice(0, keyEnd).split(/\W+/).some(isSecretName));
}

const readErrorFields: Read = ({ display }, reader, { fields }) => {
  for (let code = reader.byte(); code !== 0; code = reader.byte()) {
    const letter = String.fromCharCode(code);
    const text = display.encoding.decode(reader.longString().bytes);
    if (letter === "V" && text === fields.severity) continue;
    const name = ERROR_FIELDS[letter] ?? `field_${code}`;
    if (letter === "D" && mayQuoteSecretColumn(String(fields.code), text)) fields[name] = WITHHELD_NOTE;
    else fields[name] = FIXED_FIELDS.includes(letter) ? display.name(text) : display.note(text);
  }
};

const beginsCopy =
  (...senders: Side[]): Read =>
  (state, reader, { fields }) => {
    const { sensitivity } = state.answered("query", "execute")?.portal?.statement ?? { sensitivity: UNSEEN };
    const format = reader.byte();
    // Replication, in which both send, says "text" and sends bytes.
    const copy = { isBinary: format === 1 || senders.length > 1, isSecret: sensitivity.namesSecret };
    for (const from of senders) state.copy[from] = copy;
    fields.format = formatName(format);
    fields.columns = reader.list(() => reader.int16()).length;
  };

const CODES = { ...Backend, CopyBothResponse: "W".charCodeAt(0) };

const READERS: Record<keyof typeof CODES, Read> = {
  Authentication(state, reader, message) {
    const code = reader.int32();
    state.challenge = code;
    message.type = `Authentication${CHALLENGES[code] ?? code}`;
    if (code === Authentication.Ok) state.phase = "ready";
    const data = reader.rest();
    if (code === Authentication.Sasl) message.fields.mechanisms = state.display.name(data).split("\0").filter(Boolean);
    else if (data.length > 0) message.fields.data = HIDDEN_SECRET;
  },

  NegotiateProtocolVersion({ display }, reader, { fields }) {
    fields.protocol = `3.${reader.int32() & 0xffff}`;
    fields.unknown_options = [];
    fillList(fields.unknown_options, reader.int32(), () => display.name(reader.string()));
  },

  BackendKeyData(_, reader, { fields }) {
    [fields.process_id, fields.key] = [reader.int32(), HIDDEN_SECRET];
    reader.rest();
  },

  ParameterStatus(state, reader, { fields }) {
    const { display } = state;
    const [name, value] = [display.name(reader.string()), display.encoding.decode(reader.string())];
    [fields.name, fields.value] = [name, display.setting(name, value)];
    if (name === "standard_conforming_strings") display.backslashEscapes = value === "off";
    if (name === "client_encoding") state.clientEncoding = value;
    else if (name === "server_encoding") state.serverEncoding = value;
    else return;
    display.encoding = encodingOf(state.clientEncoding, state.serverEncoding);
  },

  ReadyForQuery(state, reader, { fields }) {
    if (state.answered("query", "sync", "call")) state.owed.shift();
    if (!state.owed.first) state.display.secrets.forget();
    state.copy = {};
    const status = String.fromCharCode(reader.byte());
    fields.status = STATUSES[status] ?? status;
  },

  ParameterDescription(state, reader, { fields }) {
    const [types, statement] = [reader.list(() => reader.oid()), state.answered("describe")?.statement];
    if (statement) statement.parameterTypes = types.slice(0, MAX_ITEMS);
    fields.types = types.map(typeName);
  },

  RowDescription(state, reader, { fields }) {
    const request = state.answered("query", "describe");
    if (request?.kind === "describe") state.owed.shift();
    const columns: Column[] = [];
    (request?.portal ?? request?.statement ?? state.stray).columns = columns;
    // A driver may describe a statement's first portal, and none of the later ones.
    if (request?.portal) request.portal.statement.columns = columns;
    fields.columns = [];
    fillList(fields.columns, reader.int16(), () => {
      const [name, table, number, type] = [reader.string(), reader.oid(), reader.int16(), reader.oid()];
      const [, modifier, format] = [reader.int16(), reader.int32(), reader.int16()];
      columns.push({ type, isBinary: format === 1, isSecret: isSecretName(name.toString()) });
      return {
        name: state.display.name(name),
        type: typeName(type),
        format: formatName(format),
        ...(modifier !== -1 && { modifier }),
        // A system column's number is negative.
        ...(table !== 0 && { table, number: (number << 16) >> 16 }),
      };
    });
  },

  DataRow(state, reader, message) {
    message.isData = true;
    const { display, options } = state;
    const { statement, columns: own, formats } = state.answered("query", "execute")?.portal ?? state.stray;
    if (!options.listener.wantsData) return;
    const columns = own ?? statement.columns;
    message.fields.values = [];
    fillList(message.fields.values, reader.int16(), (position) => {
      const [value, column] = [reader.longValue(), columns?.[position]];
      if (!value) return null;
      if (column?.isSecret ?? statement.sensitivity.mayReturnSecret) return HIDDEN_SECRET;
      const isBinary = own?.[position]?.isBinary ?? (formats && isBinaryAt(formats, position));
      return showValue(display, value, column?.type ?? 0, isBinary);
    });
    reader.end();
  },

  CommandComplete(state, reader, { fields }) {
    endResult(state);
    fields.tag = state.display.name(reader.string());
  },

  NotificationResponse({ display }, reader, { fields }) {
    fields.process_id = reader.int32();
    fields.channel = display.name(reader.string());
    fields.payload = display.value(reader.longString());
  },

  FunctionCallResponse({ display, options }, reader, message) {
    message.isData = true;
    if (!options.listener.wantsData) return;
    const value = reader.longValue();
    message.fields.value = value && display.unknown(value);
  },

  ErrorResponse: readErrorFields,
  NoticeResponse: readErrorFields,
  CopyInResponse: beginsCopy("client"),
  CopyOutResponse: beginsCopy("server"),
  CopyBothResponse: beginsCopy("client", "server"),
  CopyData: (...details) => readCopyData("server", ...details),
  CopyDone() {},
  EmptyQueryResponse: endResult,
  PortalSuspended: endResult,
  ParseComplete: completes("parse"),
  BindComplete(state, ...details) {
    completes("bind")(state, ...details);
    // The last description may have been of another statement.
    state.stray.columns = undefined;
  },
  CloseComplete: completes("close"),
  NoData: completes("describe"),
};

export const readFromServer = readerOf(CODES, READERS);
