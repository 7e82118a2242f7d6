// The part of ssh2 below its public API, as `transport.ts` uses it.

declare module "ssh2/lib/protocol/Protocol.js" {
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

  export default class Protocol {
    constructor(config: ProtocolConfig);
    start(): void;
    parse(chunk: Buffer, start: number, end: number): void;
    cleanup(): void;
    _onPayload: (payload: Buffer) => unknown;
    _onHandshakeComplete: (...details: unknown[]) => void;
    _kex: { sessionID: Buffer; remoteExtInfoEnabled: boolean };
    _cipher: { allocPacket(payloadLength: number): Buffer; encrypt(packet: Buffer): void };
    _decipher: { inSeqno: number };
  }
}

declare module "ssh2/lib/protocol/crypto.js" {
  const crypto: { init: Promise<void> };
  export default crypto;
}

declare module "ssh2/lib/protocol/constants.js" {
  const constants: { DEFAULT_KEX: string[]; DEFAULT_CIPHER: string[]; DEFAULT_MAC: string[] };
  export default constants;
}
