import { Socket } from "node:net";
import { Duplex } from "node:stream";

const landing = Buffer.allocUnsafeSlow(64 * 1024);

/** Node offers `onread` only to a socket that it dials, from the start. These are where it keeps that option. */
const slots = Object.getOwnPropertySymbols(new Socket());
const [bufferSlot, callbackSlot] = ["kBuffer", "kBufferCb"].map((name) =>
  slots.find(({ description }) => description === name),
);

const { push } = Duplex.prototype;

interface Handle {
  useUserBuffer?(buffer: Buffer): void;
}

/**
 * Has a socket read into one buffer that all share, where Node would allocate 64 KiB for each read. Its listeners get
 * copies, as ordinary chunks. Returns false, having changed nothing, where Node's internals are not as expected.
 */
export function shareReads(socket: Socket): boolean {
  const handle = (socket as Socket & { _handle?: Handle | null })._handle;
  if (!bufferSlot || !callbackSlot || !handle?.useUserBuffer) return false;
  if (Reflect.get(socket, bufferSlot)) return true;
  const onRead = (length: number) => {
    const chunk = Buffer.allocUnsafe(length);
    landing.copy(chunk, 0, 0, length);
    const isAwaited = socket.readableFlowing && socket.readableLength === 0 && socket.listenerCount("data") > 0;
    // A trace looks on through a `push` of its own.
    if (!isAwaited || socket.push !== push) return socket.push(chunk);
    socket.emit("data", chunk);
    return true;
  };
  // With `onread` a socket's own methods stop reading at a pause, and it would not notice that its peer has gone.
  const { pause, resume, read } = Duplex.prototype;
  Object.assign(socket, { [bufferSlot]: landing, [callbackSlot]: onRead, pause, resume, read });
  handle.useUserBuffer(landing);
  return true;
}
