import { FieldReader, int32, malformed, string, ZERO } from "./fields.ts";

const CANCEL = 80877102;
const SSL = 80877103;
const GSS = 80877104;
const VERSION_3_0 = 3 << 16;

/** Values stay bytes, since their encoding is not known yet. */
export type StartupParameters = Map<string, Buffer>;

export type StartupPacket =
  | { kind: "ssl" | "gss" }
  | { kind: "cancel"; key: Buffer }
  | { kind: "startup"; major: number; minor: number; parameters: StartupParameters };

/** `body` is what follows the packet's length. */
export function readStartupPacket(body: Buffer): StartupPacket {
  const reader = new FieldReader(body, 0);
  const code = reader.oid();
  if (code === CANCEL) return { kind: "cancel", key: reader.rest() };
  if (code === SSL || code === GSS) {
    reader.end();
    return { kind: code === SSL ? "ssl" : "gss" };
  }
  const packet = { kind: "startup", major: code >>> 16, minor: code & 0xffff, parameters: new Map() } as const;
  if (packet.major !== 3) return packet;
  for (let name = reader.string(); name.length > 0; name = reader.string()) {
    packet.parameters.set(name.toString("latin1"), reader.string());
  }
  if (!reader.isAtEnd) throw malformed("the start-up packet goes on after its last parameter");
  return packet;
}

function packet(code: number, ...fields: Buffer[]): Buffer {
  const body = Buffer.concat([int32(code), ...fields]);
  return Buffer.concat([int32(body.length + 4), body]);
}

export const SSL_REQUEST = packet(SSL);

export function cancelRequest(key: Buffer): Buffer {
  return packet(CANCEL, key);
}

export function startupMessage(parameters: StartupParameters): Buffer {
  const fields = [...parameters].flatMap(([name, value]) => [string(Buffer.from(name, "latin1")), string(value)]);
  return packet(VERSION_3_0, ...fields, ZERO);
}
