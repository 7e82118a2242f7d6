import type { Socket } from "node:net";
import { placeOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";

const loggers = new WeakMap<Socket, Logger>();

/**
 * Makes a throw in any of a socket's listeners close that socket, and so end its session, where it would end the process.
 * Nearly all that a session does begins with an event of its client's or its upstream's socket.
 */
export function containFaults(socket: Socket, logger: Logger): void {
  const emit = socket.emit.bind(socket);
  loggers.set(socket, logger);
  socket.emit = (event: string, ...details: unknown[]) => {
    try {
      return emit(event, ...details);
    } catch (error) {
      logger.error(placeOf(error), "internal error, which ends one connection");
      socket.destroy();
      return true;
    }
  };
}

/** TLS has a socket of its own. */
export function containFaultsAsIn(plain: Socket, secure: Socket): void {
  const logger = loggers.get(plain);
  if (logger) containFaults(secure, logger);
}
