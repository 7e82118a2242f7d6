import { Refusal } from "../../../session/refusal.ts";
import { Capability, REQUIRED } from "./capabilities.ts";
import { decodeName, encodeName } from "./charsets.ts";
import { FieldReader, int, malformed, string, value } from "./fields.ts";
import { Marker, Status } from "./packets.ts";

const PROTOCOL_VERSION = 10;
const MAX_CLIENT_PACKET = 2 ** 30;
/** The part of a client's answer that it sends alone to ask for TLS. */
export const SSL_REQUEST_BYTES = 32;

export interface Greeting {
  version: string;
  connectionId: number;
  nonce: Buffer;
  capabilities: number;
  collation: number;
  plugin: string;
}

export function readGreeting(payload: Buffer): Greeting {
  const reader = new FieldReader(payload);
  if (reader.int(1) !== PROTOCOL_VERSION) throw malformed("it is no greeting");
  const [version, connectionId, head] = [reader.string().toString("latin1"), reader.int(4), reader.bytes(9)];
  const [low, collation, , high, nonceLength] = [
    reader.int(2),
    reader.int(1),
    reader.int(2),
    reader.int(2),
    reader.int(1),
  ];
  reader.bytes(10);
  const nonce = Buffer.concat([head.subarray(0, 8), reader.bytes(Math.max(13, nonceLength - 8)).subarray(0, 12)]);
  return {
    version,
    connectionId,
    nonce,
    capabilities: low + high * 2 ** 16,
    collation,
    plugin: reader.string().toString(),
  };
}

export function greetingPacket({ version, connectionId, nonce, capabilities, collation, plugin }: Greeting): Buffer {
  return Buffer.concat([
    Buffer.of(PROTOCOL_VERSION),
    string(version),
    int(4, connectionId),
    string(nonce.subarray(0, 8)),
    int(2, capabilities & 0xffff),
    int(1, collation),
    int(2, Status.Autocommit),
    int(2, capabilities >>> 16),
    int(1, nonce.length + 1),
    Buffer.alloc(10),
    string(nonce.subarray(8)),
    string(plugin),
  ]);
}

/** A client's answer to the greeting, or its `COM_CHANGE_USER`. */
export interface Hello {
  capabilities: number;
  collation: number;
  user: string;
  authData: Buffer;
  database: string;
  plugin: string;
  /** Still encoded, as name and value pairs. */
  attributes: Buffer;
}

export function asksForTls(payload: Buffer): boolean {
  return payload.length === SSL_REQUEST_BYTES && (payload.readUInt32LE() & Capability.Ssl) !== 0;
}

/** PHP's and Python's drivers compress once they have asked to, whatever the greeting said, and would wait for ever. */
export function assertUncompressed(answer: Buffer): void {
  if (new FieldReader(answer).int(4) & Capability.Compress)
    throw new Refusal("unsupported", "Gate does not read compressed packets: turn compression off in the client");
}

/** A client may set other flags that were not offered, and does not use them. */
export function readHello(payload: Buffer, offered: number): Hello {
  const reader = new FieldReader(payload);
  const capabilities = reader.int(4) & offered;
  const base = REQUIRED & ~Capability.PluginAuth;
  if ((capabilities & base) !== base) throw malformed("the client speaks a protocol older than MySQL 4.1's");
  reader.int(4);
  const collation = reader.int(1);
  reader.bytes(23);
  const user = decodeName(reader.string(), collation);
  const authData = capabilities & Capability.LengthEncodedAuth ? reader.counted() : reader.bytes(reader.int(1));
  const database = capabilities & Capability.ConnectWithDb ? decodeName(reader.string(), collation) : "";
  return { capabilities, collation, user, authData, database, ...readTail(reader, capabilities) };
}

export function readChangeUser(
  payload: Buffer,
  { capabilities, collation: before }: Pick<Hello, "capabilities" | "collation">,
): Hello {
  const reader = new FieldReader(payload, 1);
  const [user, authData, database] = [reader.string(), reader.bytes(reader.int(1)), reader.string()];
  const collation = reader.isAtEnd ? before : reader.int(2);
  return {
    capabilities,
    collation,
    user: decodeName(user, collation),
    authData,
    database: decodeName(database, collation),
    ...readTail(reader, capabilities),
  };
}

function readTail(reader: FieldReader, capabilities: number): Pick<Hello, "plugin" | "attributes"> {
  const plugin = (capabilities & Capability.PluginAuth && reader.string().toString()) || "mysql_native_password";
  return {
    plugin,
    attributes: capabilities & Capability.ConnectAttributes && !reader.isAtEnd ? reader.counted() : Buffer.alloc(0),
  };
}

export function readAttributes(attributes: Buffer): Map<string, string> {
  const reader = new FieldReader(attributes);
  const pairs = new Map<string, string>();
  while (!reader.isAtEnd) pairs.set(reader.counted().toString(), reader.counted().toString());
  return pairs;
}

export function sslRequest({ capabilities, collation }: Pick<Hello, "capabilities" | "collation">): Buffer {
  return Buffer.concat([int(4, capabilities), int(4, MAX_CLIENT_PACKET), int(1, collation), Buffer.alloc(23)]);
}

export function helloPacket(hello: Hello): Buffer {
  const { capabilities, collation, user, authData, database, plugin, attributes } = hello;
  return Buffer.concat([
    sslRequest(hello),
    string(encodeName(user, collation)),
    capabilities & Capability.LengthEncodedAuth ? value(authData) : Buffer.concat([int(1, authData.length), authData]),
    ...(capabilities & Capability.ConnectWithDb ? [string(encodeName(database, collation))] : []),
    string(plugin),
    ...(capabilities & Capability.ConnectAttributes ? [value(attributes)] : []),
  ]);
}

export function authSwitch(plugin: string, nonce: Buffer): Buffer {
  return Buffer.concat([Buffer.of(Marker.AuthSwitch), string(plugin), string(nonce)]);
}

export function readAuthSwitch(payload: Buffer): { plugin: string; nonce: Buffer } {
  const reader = new FieldReader(payload, 1);
  return { plugin: reader.string().toString(), nonce: reader.rest().subarray(0, 20) };
}
