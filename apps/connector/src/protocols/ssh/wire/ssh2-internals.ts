import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { compileFunction } from "node:vm";
import { SSH_LIMIT } from "../limits.ts";

// The part of ssh2 below its public API. ssh2 fixes the largest packet at RFC 4253's minimum, in a private constant,
// and a command must fit in one packet. So Gate loads a copy of its own, with OpenSSH's limit in that constant.

interface Direction {
  cipher: string[];
  mac: string[];
  compress: string[];
  lang: string[];
}

export interface ProtocolConfig {
  server: boolean;
  ident: string;
  offer: { kex: string[]; serverHostKey: string[]; cs: Direction; sc: Direction };
  hostKeys?: Record<string, { type: string; getPublicSSH(): Buffer; sign(data: Buffer): Buffer }>;
  hostVerifier?(key: Buffer): boolean;
  onWrite(data: Uint8Array): void;
  onError(error: Error): void;
  onHeader(header: { versions: { software: string } }): void;
  onHandshakeComplete(): void;
  messageHandlers: { DISCONNECT(): void };
}

export interface Protocol {
  start(): void;
  parse(chunk: Buffer, start: number, end: number): void;
  cleanup(): void;
  _onPayload: (payload: Buffer) => unknown;
  _onHandshakeComplete: (...details: unknown[]) => void;
  _kex: { sessionID: Buffer; remoteExtInfoEnabled: boolean };
  _cipher: { allocPacket(payloadLength: number): Buffer; encrypt(packet: Buffer): void };
  _decipher: { inSeqno: number };
}

const PACKET_LIMIT = "const MAX_PACKET_SIZE = 35000;";
/** The files that hold the constant, or lead to it. The others are shared with every user of ssh2. */
const COPIED = /^\.\/(Protocol|crypto|kex|handlers)\.js$/;

const entry = createRequire(import.meta.url).resolve("ssh2/lib/protocol/Protocol.js");
const requireShared = createRequire(entry);
const copies = new Map<string, { exports: unknown }>();

function load(name: string): unknown {
  if (!COPIED.test(name)) return requireShared(name);
  let copy = copies.get(name);
  if (!copy) {
    copy = { exports: {} };
    copies.set(name, copy);
    const filename = join(dirname(entry), name);
    const source = readFileSync(filename, "utf8");
    const body = name === "./crypto.js" ? withLargerPackets(source) : source;
    const run = compileFunction(body, ["module", "exports", "require", "packetLimit"], { filename });
    // ssh2 only compares with it, and so gets the value in force, which is set after this has loaded.
    run(copy, copy.exports, load, SSH_LIMIT.messageBytes);
  }
  return copy.exports;
}

function withLargerPackets(source: string): string {
  if (!source.includes(PACKET_LIMIT)) throw new Error("this is not the ssh2 that Gate pins: install Gate again");
  return source.replace(PACKET_LIMIT, "const MAX_PACKET_SIZE = packetLimit;");
}

export const Protocol = load("./Protocol.js") as new (config: ProtocolConfig) => Protocol;
export const ciphers = load("./crypto.js") as { init: Promise<void> };
export const constants = load("./constants.js") as Record<"DEFAULT_KEX" | "DEFAULT_CIPHER" | "DEFAULT_MAC", string[]>;
