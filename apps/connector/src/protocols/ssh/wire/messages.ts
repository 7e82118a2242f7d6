import { encodeSsh, type SshField } from "@gate/shared/crypto/ssh-wire";
import { printable } from "@gate/shared/printable";

/** RFC 4250 §4.1. */
export const Message = {
  Disconnect: 1,
  Unimplemented: 3,
  Debug: 4,
  ServiceRequest: 5,
  ServiceAccept: 6,
  ExtInfo: 7,
  KexInit: 20,
  UserauthRequest: 50,
  UserauthFailure: 51,
  UserauthSuccess: 52,
  UserauthBanner: 53,
  UserauthPkOk: 60,
  UserauthInfoRequest: 60,
  UserauthInfoResponse: 61,
  GlobalRequest: 80,
  RequestSuccess: 81,
  RequestFailure: 82,
  ChannelOpen: 90,
  ChannelOpenConfirmation: 91,
  ChannelOpenFailure: 92,
  ChannelWindowAdjust: 93,
  ChannelData: 94,
  ChannelExtendedData: 95,
  ChannelEof: 96,
  ChannelClose: 97,
  ChannelRequest: 98,
  ChannelSuccess: 99,
  ChannelFailure: 100,
} as const;

export const OpenFailure = { Prohibited: 1, ConnectFailed: 2, UnknownType: 3, ResourceShortage: 4 } as const;

/**
 * OpenSSH tells its peer that nobody reads a command's output any more only if the peer's name starts like its own.
 * Under any other name, `ssh host yes | head` would never end. The ssh2 library forwards Unix sockets only if a
 * version of 5 or more follows.
 */
export const SOFTWARE = "OpenSSH_9_Gate";

const BY_APPLICATION = 11;
/** sshd's code for every reason. Under the other one, the ssh2 library sees a normal end and drops the words. */
const PROTOCOL_ERROR = 2;
const MAX_REASON_LENGTH = 2048;

export function message(type: number, ...fields: SshField[]): Buffer {
  return encodeSsh({ raw: Buffer.of(type) }, ...fields);
}

/** Gate's words as a client's terminal may show them. A reason can quote what any user wrote. */
export function shown(reason: string): string {
  return `gate: ${printable(reason).slice(0, MAX_REASON_LENGTH)}`;
}

export function disconnectMessage(reason?: string): Buffer {
  if (reason === undefined) return message(Message.Disconnect, BY_APPLICATION, "", "");
  return message(Message.Disconnect, PROTOCOL_ERROR, shown(reason), "");
}

/** A greeting and a disconnection in the clear, for a client with which no keys are exchanged (RFC 4253 §6). */
export function plainDisconnect(reason: string): Buffer {
  const payload = disconnectMessage(reason);
  const padding = 4 + ((8 - ((payload.length + 9) % 8)) % 8);
  const packet = Buffer.concat([Buffer.of(padding), payload, Buffer.alloc(padding)]);
  return Buffer.concat([Buffer.from(`SSH-2.0-${SOFTWARE}\r\n`), encodeSsh(packet)]);
}
