import { Authentication } from "../../protocols/postgres/wire/backend.ts";
import { FieldReader } from "../../protocols/postgres/wire/fields.ts";
import { Frontend, Target } from "../../protocols/postgres/wire/frontend.ts";
import { readStartupPacket } from "../../protocols/postgres/wire/startup.ts";
import { HIDDEN_SECRET } from "../../session/request-audit.ts";
import type { Message } from "../decoder.ts";
import { fillList, MAX_ITEMS } from "../display.ts";
import type { Frame } from "../frames.ts";
import { HARMLESS } from "../secrets.ts";
import { type Read, readerOf } from "./messages.ts";
import { isBinaryAt, type Portal, type State, type Statement, unseenStatement } from "./state.ts";
import { type FrameReader, formatName, readCopyData, showValue, typeName } from "./values.ts";

/** The server keeps this much of a name. */
const NAME_BYTES = 63;
const keyOf = (name: Buffer) => name.toString("latin1", 0, NAME_BYTES);

export function readStartup(state: State, { start }: Frame, message: Message): void {
  const { display } = state;
  message.type = "StartupMessage";
  const packet = readStartupPacket(start.subarray(4));
  if (packet.kind === "startup") {
    state.phase = "login";
    const parameters = [...packet.parameters].map(([name, value]) => [
      display.name(name),
      display.setting(name, value.toString()),
    ]);
    message.fields = { protocol: `${packet.major}.${packet.minor}`, parameters: Object.fromEntries(parameters) };
  } else if (packet.kind === "cancel") {
    message.type = "CancelRequest";
    message.fields = { process_id: new FieldReader(packet.key, 0).int32(), key: HIDDEN_SECRET };
  } else [message.type, state.phase] = [packet.kind === "ssl" ? "SSLRequest" : "GSSENCRequest", "asked"];
}

const READERS: Record<keyof typeof Frontend, Read> = {
  Query({ display, owed }, reader, { fields }) {
    const portal: Portal = { statement: unseenStatement() };
    owed.add({ kind: "query", portal });
    ({ text: fields.text, sensitivity: portal.statement.sensitivity } = display.statement(reader.longString()));
  },

  Parse({ display, owed, statements }, reader, { fields }) {
    owed.add({ kind: "parse" });
    const [name, statement] = [reader.string(), unseenStatement()];
    statements.set(keyOf(name), statement);
    fields.statement = display.name(name);
    ({ text: fields.text, sensitivity: statement.sensitivity } = display.statement(reader.longString()));
    statement.parameterTypes = reader.list(() => reader.oid()).slice(0, MAX_ITEMS);
    fields.parameter_types = statement.parameterTypes.map(typeName);
  },

  Bind(state, reader, message) {
    const { display } = state;
    const { fields } = message;
    state.owed.add({ kind: "bind" });
    const [portalName, name] = [reader.string(), reader.string()];
    [fields.portal, fields.statement] = [display.name(portalName), display.name(name)];
    const portal: Portal = { statement: statementNamed(state, name, message) };
    state.portals.set(keyOf(portalName), portal);
    readArguments(state, reader, message, portal.statement);
    portal.formats = reader.list(() => reader.int16()).slice(0, MAX_ITEMS);
    fields.result_formats = portal.formats.map(formatName);
  },

  Describe(state, reader, message) {
    const { isPortal, name } = readTarget(state, reader, message);
    const described = isPortal
      ? { portal: portalNamed(state, name) }
      : { statement: statementNamed(state, name, message) };
    state.owed.add({ kind: "describe", ...described });
  },

  Execute(state, reader, { fields }) {
    const name = reader.string();
    const portal = portalNamed(state, name);
    state.owed.add({ kind: "execute", portal });
    state.display.secrets.add(...portal.statement.sensitivity.secrets);
    fields.portal = state.display.name(name);
    fields.max_rows = reader.int32();
  },

  Close(state, reader, message) {
    state.owed.add({ kind: "close" });
    const { isPortal, name } = readTarget(state, reader, message);
    (isPortal ? state.portals : state.statements).delete(keyOf(name));
  },

  FunctionCall(state, reader, message) {
    state.owed.add({ kind: "call" });
    message.fields.function = reader.oid();
    readArguments(state, reader, message, { sensitivity: HARMLESS, parameterTypes: [] });
    message.fields.result_format = formatName(reader.int16());
  },

  Password({ challenge, display }, reader, message) {
    const isPassword = challenge === Authentication.Cleartext || challenge === Authentication.Md5;
    message.type = isPassword || challenge === undefined ? "PasswordMessage" : "SASLResponse";
    if (challenge === Authentication.Sasl) {
      message.type = "SASLInitialResponse";
      // A client that is out of step would have its password there.
      const mechanism = reader.string().toString("latin1");
      message.fields.mechanism = /^(?:SCRAM-[\w-]+|OAUTHBEARER)$/.test(mechanism)
        ? display.name(mechanism)
        : HIDDEN_SECRET;
    }
    message.fields.data = HIDDEN_SECRET;
    reader.rest();
  },

  CopyData: (...details) => readCopyData("client", ...details),
  CopyFail({ display, copy }, reader, { fields }) {
    copy.client = undefined;
    fields.reason = display.value(reader.longString());
  },
  CopyDone({ copy }) {
    copy.client = undefined;
  },
  Sync: ({ owed }) => owed.add({ kind: "sync" }),
  Flush() {},
  Terminate() {},
};

export const readFromClient = readerOf(Frontend, READERS);

function readTarget({ display }: State, reader: FrameReader, { fields }: Message) {
  const [isPortal, name] = [reader.byte() === Target.Portal, reader.string()];
  fields[isPortal ? "portal" : "statement"] = display.name(name);
  return { isPortal, name };
}

function readArguments({ display }: State, reader: FrameReader, { fields }: Message, statement: Statement): void {
  const { sensitivity, parameterTypes } = statement;
  display.secrets.add(...sensitivity.secrets);
  const formats = reader.list(() => reader.int16());
  fields.parameter_formats = formats.map(formatName);
  fields.parameters = [];
  fillList(fields.parameters, reader.int16(), (position) => {
    const value = reader.longValue();
    if (!value) return null;
    if (sensitivity.hidesParameter(position)) return display.secret(value);
    return showValue(display, value, parameterTypes[position] ?? 0, isBinaryAt(formats, position));
  });
}

function portalNamed({ portals }: State, name: Buffer): Portal {
  const portal = portals.get(keyOf(name)) ?? { statement: unseenStatement() };
  portals.set(keyOf(name), portal);
  return portal;
}

/** The first message about a statement that was prepared before the trace also shows its text. */
function statementNamed({ statements, display, options }: State, name: Buffer, { fields }: Message): Statement {
  const seen = statements.get(keyOf(name));
  if (seen) return seen;
  const statement = unseenStatement();
  const known = options.past?.statement(display.encoding.decode(name));
  if (!known) return statement;
  ({ text: fields.text, sensitivity: statement.sensitivity } = display.statementText(known.text));
  const types = new FieldReader(known.parameterTypes ?? Buffer.alloc(2), 0);
  statement.parameterTypes = Array.from({ length: types.int16() }, () => types.oid());
  statements.set(keyOf(name), statement);
  return statement;
}
