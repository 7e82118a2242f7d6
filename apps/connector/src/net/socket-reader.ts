import type { Socket } from "node:net";

export class PeerClosed extends Error {
  constructor() {
    super("the connection was closed");
  }
}

/**
 * Reads exactly `length` bytes from a paused socket, for the lock-step part of a login.
 * What follows stays in the socket, for TLS or a relay to take over.
 */
export async function readExactly(socket: Socket, length: number): Promise<Buffer> {
  if (length === 0) return Buffer.alloc(0);
  const read = (): Buffer | null => socket.read(length);
  const bytes = read() ?? (await whenReadable(socket, read));
  if (bytes.length < length) throw new PeerClosed();
  return bytes;
}

function whenReadable(socket: Socket, read: () => Buffer | null): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (socket.destroyed || socket.readableEnded) return reject(new PeerClosed());
    const stop = () => socket.off("readable", onReadable).off("end", onEnd).off("close", onEnd);
    function onReadable(): void {
      const bytes = read();
      if (!bytes) return;
      stop();
      resolve(bytes);
    }
    function onEnd(): void {
      stop();
      reject(new PeerClosed());
    }
    socket.on("readable", onReadable).on("end", onEnd).on("close", onEnd);
  });
}
