import type { Socket } from "node:net";
import { LIMIT, LIMITS } from "../../../limits.ts";
import { readExactly } from "../../../net/socket-reader.ts";
import { HEADER_BYTES, malformed } from "../wire/fields.ts";
import { tooLarge } from "../wire/framing.ts";
import { Frontend } from "../wire/frontend.ts";

/** One whole message of a login, from either side. */
export async function readMessage(socket: Socket): Promise<Buffer> {
  const header = await readExactly(socket, HEADER_BYTES);
  return Buffer.concat([header, await readBody(socket, header.readInt32BE(1))]);
}

/** `length` counts its own four bytes. */
export function readBody(socket: Socket, length: number): Promise<Buffer> {
  if (length < 4) throw malformed(`its length is ${length}`);
  if (length > LIMITS.messageBytesBeforeLogin) throw tooLarge(length, LIMIT.messageBytesBeforeLogin);
  return readExactly(socket, length - 4);
}

/** Sends an authentication request, and returns the client's whole answer. */
export async function askClient(client: Socket, request: Buffer): Promise<Buffer> {
  client.write(request);
  const answer = await readMessage(client);
  if (answer[0] !== Frontend.Password) throw malformed("a password was expected");
  return answer;
}
