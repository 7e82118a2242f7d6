import { Socket } from "node:net";

/** Past this a write is bulk, where waiting gains nothing and would make the stream ask for a pause. */
const SMALL_BYTES = 4096;

let waiting: HeldWrite[] = [];

function flushAll(): void {
  const batch = waiting;
  waiting = [];
  for (const one of batch) one.flush();
}

process.once("exit", flushAll);

/** A stream has one write under way at a time. It keeps the others, and submits them as soon as that one is done. */
class HeldWrite {
  #write: (() => void) | undefined;
  #isFlushing = false;

  constructor(private readonly socket: Socket) {}

  submit(write: () => void): void {
    if (this.#isFlushing || this.socket.writableLength > SMALL_BYTES) write();
    else {
      this.#write = write;
      if (waiting.push(this) === 1) setImmediate(flushAll);
    }
  }

  flush(): void {
    const write = this.#write;
    if (!write) return;
    this.#write = undefined;
    this.#isFlushing = true;
    try {
      write();
    } catch (error) {
      this.socket.destroy(error instanceof Error ? error : undefined);
    }
    this.#isFlushing = false;
  }
}

/**
 * Holds a socket's small writes until all that is readable in this turn of the event loop has been handled. A write wakes
 * its receiver and runs much of the kernel, after which the next request would find the processor's caches cold.
 * To its user the socket only seems to take a moment longer.
 */
export function batchWrites(socket: Socket): void {
  if (!(socket instanceof Socket) || Object.hasOwn(socket, "_write")) return;
  const held = new HeldWrite(socket);
  const { _write, _writev, destroy } = socket;
  socket._write = (chunk, encoding, done) => held.submit(() => _write.call(socket, chunk, encoding, done));
  socket._writev = (chunks, done) => held.submit(() => _writev?.call(socket, chunks, done));
  let reason: Error | undefined;
  socket.destroy = (error) => {
    // If the held write fails, that comes back here first, with an error that is only a consequence.
    reason ??= error;
    held.flush();
    return destroy.call(socket, reason);
  };
}
