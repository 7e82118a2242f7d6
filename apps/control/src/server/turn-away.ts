import { STATUS_CODES } from "node:http";
import type { Socket } from "node:net";

const LINGER_MS = 1000;
const [SETTINGS, GOAWAY, ENHANCE_YOUR_CALM] = [4, 7, 11];

/** Answers a connection that no server has been given, and closes it. */
export function turnAway(socket: Socket, protocol: "http1" | "http2", status: number, reason: string): void {
  // Closing with unread input would reset the connection, and the caller would lose the answer.
  socket.removeAllListeners("readable").resume();
  socket.end(protocol === "http2" ? goAway(reason) : response(status, reason));
  setTimeout(() => socket.destroy(), LINGER_MS).unref();
}

function response(status: number, reason: string): string {
  const body = JSON.stringify({
    error: { code: status === 408 ? "deadline_exceeded" : "unavailable", message: reason },
  });
  const headers = ["Connection: close", "Content-Type: application/json", `Content-Length: ${Buffer.byteLength(body)}`];
  return `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers.join("\r\n")}\r\n\r\n${body}`;
}

/** A server's first frame must be its settings. No stream has been taken up (RFC 9113, sections 3.4 and 6.8). */
function goAway(reason: string): Buffer {
  const fields = Buffer.alloc(8);
  fields.writeUInt32BE(ENHANCE_YOUR_CALM, 4);
  return Buffer.concat([frame(SETTINGS, Buffer.alloc(0)), frame(GOAWAY, Buffer.concat([fields, Buffer.from(reason)]))]);
}

function frame(type: number, payload: Buffer): Buffer {
  const header = Buffer.alloc(9);
  header.writeUIntBE(payload.length, 0, 3);
  header[3] = type;
  return Buffer.concat([header, payload]);
}
