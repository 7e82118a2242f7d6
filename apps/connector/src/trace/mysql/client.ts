import type { JsonValue } from "@bufbuild/protobuf";
import { encodingOf } from "../../protocols/mysql/wire/charsets.ts";
import { malformed } from "../../protocols/mysql/wire/fields.ts";
import { Command, REPLICATION_COMMANDS } from "../../protocols/mysql/wire/packets.ts";
import { HIDDEN_SECRET } from "../../session/request-audit.ts";
import type { Message } from "../decoder.ts";
import { fillList, MAX_ITEMS } from "../display.ts";
import { HARMLESS, isSecretName, UNSEEN } from "../secrets.ts";
import { readHandshakeResponse, readNewUser } from "./login.ts";
import { commandName, typeName } from "./names.ts";
import { type Answer, Extra, type ParameterType, type State, type Statement } from "./state.ts";
import { isSet, type PacketReader, readBinary, showParameter, UNSIGNED } from "./values.ts";

type Read = (state: State, reader: PacketReader, message: Message) => void;

/** MariaDB's clients send an Execute right behind its Prepare, with this for the id that they do not know yet. */
const LAST_PREPARED = 0xffff_ffff;
const Flag = { Cursor: 7, ParameterCount: 8, BulkTypes: 128 } as const;
const INDICATORS = ["", null, "DEFAULT", "IGNORE"];
const SETS_NAMES = /^\s*set\s+(?:names|character\s+set|charset)\s+['"`]?(\w+)/i;
const REGISTER_REPLICA = 0x15;

function expect(state: State, step: Answer["step"], statement: Statement, rows: Answer["rows"] = "text"): void {
  state.owed.add({ step, statement, rows });
  state.display.secrets.add(...statement.sensitivity.secrets);
}

/** For a command that a result, an OK, an EOF or an error answers. */
const plain =
  (read?: Read): Read =>
  (state, reader, message) => {
    expect(state, "result", { sensitivity: HARMLESS });
    read?.(state, reader, message);
  };

const READERS: Partial<Record<number, Read>> = {
  [Command.Query](state, reader, { fields }) {
    const { display } = state;
    const statement: Statement = { sensitivity: UNSEEN };
    expect(state, "result", statement);
    if (state.has(Extra.QueryAttributes)) {
      const [count] = [reader.lengthEncoded(), reader.lengthEncoded()];
      readParameters(state, reader, fields, { sensitivity: HARMLESS }, count);
    }
    const written = reader.longRest();
    ({ text: fields.text, sensitivity: statement.sensitivity } = display.statement(written));
    const charset = SETS_NAMES.exec(written.bytes.toString("latin1", 0, 100))?.[1];
    if (charset) display.encoding = encodingOf(charset.toLowerCase());
  },

  [Command.Prepare](state, reader, { fields }) {
    const written = reader.longRest();
    const { text, sensitivity } = state.display.statement(written);
    state.lastPrepared = { sensitivity, parameterCount: countParameters(state, written.bytes.toString("latin1")) };
    expect(state, "prepared", state.lastPrepared);
    fields.text = text;
  },

  [Command.Execute](state, reader, message) {
    const { fields } = message;
    const statement = statementOf(state, reader, message);
    expect(state, "result", statement, "binary");
    const [flags] = [reader.int(1), reader.int(4)];
    fields.cursor = (flags & Flag.Cursor) !== 0;
    if (statement.parameterCount === undefined) {
      fields.parameters = HIDDEN_SECRET;
      return;
    }
    const hasCount = state.has(Extra.QueryAttributes) && (statement.parameterCount > 0 || flags & Flag.ParameterCount);
    readParameters(state, reader, fields, statement, hasCount ? reader.lengthEncoded() : statement.parameterCount);
  },

  [Command.BulkExecute](state, reader, message) {
    const { display } = state;
    const statement = statementOf(state, reader, message);
    expect(state, "result", statement, "binary");
    if (reader.int(2) & Flag.BulkTypes)
      message.fields.types = readTypes(reader, statement, statement.parameterCount ?? 0);
    const { types = [], sensitivity } = statement;
    const rows: JsonValue[] = [];
    message.fields.rows = rows;
    const readRow = () =>
      types.map((type, position) => {
        const indicator = reader.int(1);
        if (indicator !== 0) return INDICATORS[indicator] ?? null;
        return showParameter(display, readBinary(display, reader, type), sensitivity.hidesParameter(position));
      });
    let count = 0;
    for (; types.length > 0 && !reader.isAtEnd; count++) {
      const row = readRow();
      if (count === 0 || (count + 1) * types.length <= MAX_ITEMS) rows.push(row);
    }
    if (count > rows.length) rows.push(`… [${count - rows.length} more]`);
  },

  [Command.SendLongData](state, reader, message) {
    const statement = statementOf(state, reader, message);
    const position = reader.int(2);
    statement.longData = (statement.longData ?? new Set()).add(position);
    message.fields.parameter = position;
    message.fields.data = showParameter(
      state.display,
      reader.longRest(),
      statement.sensitivity.hidesParameter(position),
    );
  },

  [Command.Fetch](state, reader, message) {
    expect(state, "rows", statementOf(state, reader, message), "binary");
    message.fields.rows = reader.int(4);
  },

  [Command.ResetStatement]: plain((state, reader, message) => {
    statementOf(state, reader, message).longData = undefined;
  }),

  [Command.CloseStatement](state, reader, { fields }) {
    fields.statement = reader.int(4);
    state.statements.delete(fields.statement);
  },

  [Command.FieldList](state, reader, { fields }) {
    expect(state, "fields", { sensitivity: HARMLESS });
    [fields.table, fields.wildcard] = [state.display.name(reader.string()), state.display.name(reader.rest())];
  },

  [Command.InitDb]: plain(({ display }, reader, { fields }) => {
    fields.database = display.name(reader.rest());
  }),
  [Command.ProcessKill]: plain((_, reader, { fields }) => {
    fields.connection_id = reader.int(4);
  }),
  [Command.Refresh]: plain((_, reader, { fields }) => {
    fields.flags = reader.int(1);
  }),
  [Command.SetOption]: plain((_, reader, { fields }) => {
    fields.multi_statements = reader.int(2) === 0;
  }),
  [Command.ResetConnection]: plain(({ statements }) => statements.clear()),
  [Command.Statistics]: (state) => expect(state, "statistics", { sensitivity: HARMLESS }),
  [Command.ChangeUser]: readNewUser,
  [Command.Quit]() {},
};

export function readFromClient(state: State, reader: PacketReader, message: Message): void {
  const { display, phase } = state;
  if (phase === "hello") readHandshakeResponse(state, reader, message);
  else if (phase !== "ready") [message.type, message.fields] = ["AuthResponse", { auth_data: HIDDEN_SECRET }];
  else if (state.file || reader.sequence !== 0) readFile(state, reader, message);
  else {
    const code = reader.int(1);
    const name = commandName(code);
    if (name) message.type = name;
    const isStream = REPLICATION_COMMANDS.includes(code) && code !== REGISTER_REPLICA;
    const read = READERS[code];
    if (read) read(state, reader, message);
    else expect(state, isStream ? "events" : "result", { sensitivity: HARMLESS });
    // The rarer commands show no fields, since a replica registers with its password.
    if (!name) message.fields = { code, data: display.unknown(reader.longRest()) };
  }
}

/** Only a file's packets are numbered on from the server's, so they are known also if its request was missed. */
function readFile(state: State, reader: PacketReader, message: Message): void {
  const { isSecret } = state.file ?? { isSecret: true };
  state.sequence = reader.sequence;
  state.file = reader.length > 0 ? { isSecret } : undefined;
  [message.type, message.isData] = reader.length > 0 ? ["LocalInfileData", true] : ["LocalInfileEnd", false];
  // An error or a warning quotes the value that it is about.
  if (isSecret) state.display.secrets.areUnknown = true;
  if (!message.isData || !state.options.listener.wantsData) return;
  message.fields.data = isSecret ? HIDDEN_SECRET : showParameter(state.display, reader.longRest(), false);
}

function countParameters({ display }: State, text: string): number {
  let count = 0;
  display.dialect.substitute(text, () => String(count++));
  return count;
}

/** The first command about a statement that was prepared before the trace also shows its text. */
function statementOf(state: State, reader: PacketReader, { fields }: Message): Statement {
  const { statements, display, options } = state;
  const id = reader.int(4);
  fields.statement = id === LAST_PREPARED ? "last prepared" : id;
  const seen = id === LAST_PREPARED ? state.lastPrepared : statements.get(id);
  const known = seen ? undefined : options.past?.statement(String(id));
  if (!known) return seen ?? { sensitivity: UNSEEN };
  const { text, sensitivity } = display.statementText(known.text);
  const statement: Statement = { sensitivity, parameterCount: countParameters(state, known.text) };
  const { parameterTypes: bytes } = known;
  const typeAt = (at: number): ParameterType => ({ type: bytes?.[2 * at] ?? 0, flags: bytes?.[2 * at + 1] ?? 0 });
  statement.types = bytes && Array.from({ length: bytes.length / 2 }, (_, at) => typeAt(at));
  statements.set(id, statement);
  fields.text = text;
  return statement;
}

function readTypes(reader: PacketReader, statement: Statement, count: number, readName?: () => string): JsonValue[] {
  const [types, shown]: [ParameterType[], JsonValue[]] = [[], []];
  statement.types = types;
  fillList(shown, count, () => {
    const [type, flags] = [reader.int(1), reader.int(1)];
    types.push({ type, flags, name: readName?.() ?? "" });
    return `${flags & UNSIGNED ? "unsigned " : ""}${typeName(type)}`;
  });
  return shown;
}

/** Those of an Execute, and query attributes, which are parameters with a name. */
function readParameters(
  state: State,
  reader: PacketReader,
  fields: Message["fields"],
  statement: Statement,
  count: number,
) {
  const { display } = state;
  const { longData, sensitivity } = statement;
  statement.longData = undefined;
  if (count === 0) return;
  const nulls = reader.bytes(Math.ceil(count / 8));
  const readName = state.has(Extra.QueryAttributes) ? () => display.name(reader.counted()) : undefined;
  if (reader.int(1) !== 0) fields.types = readTypes(reader, statement, count, readName);
  const { types } = statement;
  if (types?.length !== count) throw malformed("its parameters have no types");
  fields.parameters = [];
  fillList(fields.parameters, count, (position): JsonValue => {
    const type = types[position] as ParameterType;
    if (longData?.has(position)) return "[long data]";
    // One that has a name fills its `?` all the same.
    const isSecret = sensitivity.hidesParameter(position) || isSecretName(type.name ?? "");
    const value = isSet(nulls, position) ? null : showParameter(display, readBinary(display, reader, type), isSecret);
    return type.name ? { name: type.name, value } : value;
  });
}
