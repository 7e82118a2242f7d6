import { Socket } from "node:net";

type Callback = (error?: Error | null) => void;

/** What a relay takes for its client's socket, when the client is in this process. */
export class MemorySocket extends Socket {
  /** Gets what the relay writes. */
  onBytes = (_chunk: Buffer): void => {};
  #hold: object | undefined;
  #takeNext: Callback | undefined;

  constructor() {
    super({ allowHalfOpen: true });
    // A failure closes the socket, and both sides act on that.
    this.on("error", () => {});
  }

  /** Takes no more of the relay's bytes for now, which makes it stop reading the upstream. */
  holdUntil(drained: Promise<void>): void {
    this.#hold = drained;
    const release = () => this.#hold === drained && this.release();
    drained.then(release, release);
  }

  release(): void {
    const takeNext = this.#takeNext;
    this.#hold = this.#takeNext = undefined;
    takeNext?.();
  }

  override _read(): void {}

  override _write(chunk: Buffer, _encoding: string, callback: Callback): void {
    try {
      this.onBytes(chunk);
    } catch (error) {
      callback(error instanceof Error ? error : new Error());
      return;
    }
    if (this.#hold) this.#takeNext = callback;
    else callback();
  }

  override _writev(chunks: { chunk: Buffer }[], callback: Callback): void {
    this._write(Buffer.concat(chunks.map(({ chunk }) => chunk)), "buffer", callback);
  }

  override _final(callback: Callback): void {
    callback();
    this.destroy();
  }
}
