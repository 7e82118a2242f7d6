import type { Socket } from "node:net";

/** How an HTTP/2 connection starts (RFC 9113, section 3.4). No HTTP/1.1 method does. */
const HTTP2_PREFACE = Buffer.from("PRI");

/** Calls back once the first bytes tell the protocol, and leaves them to be read again. */
export function sniff(socket: Socket, done: (protocol: "http1" | "http2") => void): void {
  socket.once("readable", function look() {
    const head: Buffer | null = socket.read(HTTP2_PREFACE.length);
    if (socket.readableEnded || socket.destroyed) return;
    if (!head) {
      socket.once("readable", look);
      return;
    }
    socket.unshift(head);
    done(head.equals(HTTP2_PREFACE) ? "http2" : "http1");
  });
}
