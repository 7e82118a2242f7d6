import type { JsonObject } from "@bufbuild/protobuf";
import { Sha2Step } from "../../protocols/mysql/login/scrambles.ts";
import { Capability } from "../../protocols/mysql/wire/capabilities.ts";
import { encodingOfCollation } from "../../protocols/mysql/wire/charsets.ts";
import {
  asksForTls,
  type Hello,
  readAttributes,
  readAuthSwitch,
  readChangeUser,
  readGreeting,
  readHello,
} from "../../protocols/mysql/wire/handshake.ts";
import { Marker } from "../../protocols/mysql/wire/packets.ts";
import { HIDDEN_SECRET } from "../../session/request-audit.ts";
import type { Message } from "../decoder.ts";
import { flagNames } from "../display.ts";
import { CAPABILITIES, MARIADB_CAPABILITIES } from "./names.ts";
import type { State } from "./state.ts";
import type { PacketReader } from "./values.ts";

/** Where a client's answer has MariaDB's own flags, which are the last of the filler. */
export const HELLO_MARIADB_OFFSET = 28;
const SHA2_STEPS: Partial<Record<number, string>> = {
  [Sha2Step.Accepted]: "fast_auth_success",
  [Sha2Step.WantsPassword]: "perform_full_authentication",
};

/** Where a greeting has its flags, all of which lie behind the server's version. */
export function greetingOffsets(greeting: Buffer) {
  const end = greeting.indexOf(0, 1);
  return { low: end + 14, high: end + 19, mariaDb: end + 28 };
}

function capabilityNames(capabilities: number, mariaDb: number): string[] {
  const own = flagNames(mariaDb, MARIADB_CAPABILITIES).map((name) => `mariadb_${name}`);
  return [...flagNames(capabilities, CAPABILITIES), ...own];
}

export function readHandshake(state: State, { payload }: PacketReader, message: Message): void {
  [state.phase, message.type] = ["hello", "Handshake"];
  const { version, connectionId, capabilities, collation, plugin } = readGreeting(payload);
  state.capabilities = capabilities;
  if (!state.has(Capability.LongPassword))
    state.mariaDbCapabilities = payload.readUInt32LE(greetingOffsets(payload).mariaDb);
  message.fields = {
    version: state.display.name(version),
    connection_id: connectionId,
    collation,
    plugin: state.display.name(plugin),
    auth_data: HIDDEN_SECRET,
    capabilities: capabilityNames(capabilities, state.mariaDbCapabilities),
  };
}

export function readHandshakeResponse(state: State, { payload }: PacketReader, message: Message): void {
  state.startsTls = asksForTls(payload);
  message.type = state.startsTls ? "SSLRequest" : "HandshakeResponse";
  if (state.startsTls) return;
  state.phase = "auth";
  const hello = readHello(payload, state.capabilities);
  const [asked, mariaDb] = [payload.readUInt32LE(), payload.readUInt32LE(HELLO_MARIADB_OFFSET)];
  state.capabilities = hello.capabilities;
  state.mariaDbCapabilities &= mariaDb;
  message.fields = { ...helloFields(state, hello), capabilities: capabilityNames(asked, mariaDb) };
}

export function readNewUser(state: State, { payload }: PacketReader, message: Message): void {
  state.phase = "auth";
  state.statements.clear();
  const capabilities = state.options.past ? Capability.PluginAuth | Capability.ConnectAttributes : state.capabilities;
  message.fields = helloFields(state, readChangeUser(payload, { capabilities, collation: 45 }));
}

function helloFields({ display }: State, { user, database, collation, plugin, attributes }: Hello): JsonObject {
  display.encoding = encodingOfCollation(collation);
  const pairs = [...readAttributes(attributes)].map(([name, text]) => [
    display.name(name),
    display.setting(name, text),
  ]);
  return {
    user: display.name(user),
    database: display.name(database),
    collation,
    plugin: display.name(plugin),
    auth_data: HIDDEN_SECRET,
    attributes: Object.fromEntries(pairs),
  };
}

/** What a server sends between a client's answer and its own verdict. */
export function readChallenge({ display }: State, { payload }: PacketReader, message: Message): void {
  const isSwitch = payload[0] === Marker.AuthSwitch;
  message.type = isSwitch ? "AuthSwitchRequest" : "AuthMoreData";
  const step = !isSwitch && payload.length === 2 && SHA2_STEPS[payload[1] ?? 0];
  if (isSwitch) message.fields.plugin = display.name(readAuthSwitch(payload).plugin);
  if (step) message.fields.step = step;
  else message.fields.auth_data = HIDDEN_SECRET;
}
