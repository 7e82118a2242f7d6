import type { MessageInitShape } from "@bufbuild/protobuf";
import type { SqlEventSchema } from "@gate/shared/gen/gate/v1/console_pb";

type Init = MessageInitShape<typeof SqlEventSchema>;
export type SqlEvent = NonNullable<Init["event"]>;

/** In UTF-16 units, of up to three bytes each. Two such pieces fit in a part of an errand's answer. */
const PIECE = 256 * 1024;

/** Holds a run's events until control takes them. Those that have gathered meanwhile travel together. */
export class Outbox {
  readonly #queue: { event: SqlEvent; size: number }[] = [];
  #size = 0;
  #isClosed = false;
  #wake = () => {};
  #room: { made: Promise<void>; make(): void } | undefined;

  add(event: SqlEvent, size = JSON.stringify(event).length): void {
    this.#queue.push({ event, size });
    this.#size += size;
    this.#wake();
  }

  /** Returns a promise while it is too full to take more. */
  addRows(text: string): Promise<void> | undefined {
    for (let start = 0; start < text.length; ) {
      const splitsPair = (text.codePointAt(start + PIECE - 1) ?? 0) > 0xffff;
      const value = text.slice(start, start + PIECE + Number(splitsPair));
      this.add({ case: "rows", value }, value.length);
      start += value.length;
    }
    if (this.#size < 2 * PIECE) return undefined;
    if (!this.#room) {
      let make = () => {};
      const made = new Promise<void>((resolve) => {
        make = resolve;
      });
      this.#room = { made, make };
    }
    return this.#room.made;
  }

  close(last: SqlEvent): void {
    this.#isClosed = true;
    this.add(last);
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Init[]> {
    while (this.#queue.length > 0 || !this.#isClosed) {
      if (this.#queue.length === 0) {
        await new Promise<void>((resolve) => {
          this.#wake = () => resolve();
        });
        // A short result and its end then come as one.
        await new Promise(setImmediate);
      }
      let [count, size] = [0, 0];
      while (count < this.#queue.length && size < PIECE) size += this.#queue[count++]?.size ?? 0;
      const events = this.#queue.splice(0, count).map(({ event }) => ({ event }));
      this.#size -= size;
      if (this.#size < 2 * PIECE) {
        this.#room?.make();
        this.#room = undefined;
      }
      yield events;
    }
  }
}
