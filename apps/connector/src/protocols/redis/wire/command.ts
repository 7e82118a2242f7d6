import { encodeCommand } from "./values.ts";

/** No command, subcommand or option has a longer name. */
const WORD_BYTES = 128;

/** All of a command that decides its entry in a server's table. */
export interface CommandName {
  name: string;
  nameAt(index: 1): string;
}

/** One command, in the only form in which Gate sends any: an array of bulk strings. Argument 0 is its name. */
export class Command {
  /** In lower case. */
  readonly name: string;

  /** `bounds` has the start and the end of each argument in `frame`. */
  constructor(
    readonly frame: Buffer,
    private readonly bounds: readonly number[],
  ) {
    this.name = this.nameAt(0);
  }

  static of(words: readonly (string | Buffer)[]): Command {
    let end = `*${words.length}`.length;
    const bounds = words.flatMap((word) => {
      const length = Buffer.byteLength(word);
      end += `\r\n$${length}\r\n`.length + length;
      return [end - length, end];
    });
    return new Command(encodeCommand(words), bounds);
  }

  get length(): number {
    return this.bounds.length / 2;
  }

  sizeOf(index: number): number {
    return this.#end(index) - this.#start(index);
  }

  /** Empty past the last argument, as are the others. */
  bytes(index: number): Buffer {
    return this.frame.subarray(this.#start(index), this.#end(index));
  }

  text(index: number): string {
    return this.frame.toString("utf8", this.#start(index), this.#end(index));
  }

  /** A command's or a subcommand's name. One with a NUL is in no table, and a server might take it either way. */
  nameAt(index: number): string {
    const start = this.#start(index);
    return this.frame.toString("latin1", start, Math.min(this.#end(index), start + WORD_BYTES)).toLowerCase();
  }

  /** An argument as Redis compares it with the name of an option: in any letter case, and only up to a NUL. */
  word(index: number): string {
    const word = this.nameAt(index);
    const nul = word.indexOf("\0");
    return nul < 0 ? word : word.slice(0, nul);
  }

  /** Every place from `start` on that holds one of `words`. */
  placesOf(start: number, ...words: string[]): number[] {
    const places: number[] = [];
    for (let index = start; index < this.length; index++) if (words.includes(this.word(index))) places.push(index);
    return places;
  }

  #start(index: number): number {
    return this.bounds[2 * index] ?? 0;
  }

  #end(index: number): number {
    return this.bounds[2 * index + 1] ?? 0;
  }
}
