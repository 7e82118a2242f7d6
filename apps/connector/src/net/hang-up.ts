import type { Socket } from "node:net";

const LINGER_MS = 2000;

/**
 * Sends `farewell` and closes. Input is read and dropped meanwhile, because closing with unread input resets the
 * connection, and the peer would lose the farewell.
 */
export function hangUp(socket: Socket, farewell?: Buffer): void {
  if (socket.destroyed) return;
  const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
  socket.once("close", () => clearTimeout(timer));
  socket.removeAllListeners("data").removeAllListeners("readable").resume();
  if (farewell && socket.writable) socket.write(farewell);
  socket.end();
}
