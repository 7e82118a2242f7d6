/** A piece of terminal output. Text holds no control character. */
export type Token = { text: string } | { control: string } | { sequence: string };

const ESC = "\x1b";
const MAX_SEQUENCE_LENGTH = 128;
/** What follows ESC to open a string: OSC, DCS, SOS, PM, APC, and the title of screen and tmux. */
const STRING_OPENERS = "]PX^_k";
/** BEL, CAN and SUB as in xterm. A line break too, so that a string left open cannot hide the rest of a recording. */
const STRING_ENDS = "\x07\x18\x1a\n";
const TEXT = /[^\p{Cc}\u202A-\u202E\u2066-\u2069]+/uy;

/** Splits output as ECMA-48 does, wherever its pieces were cut. Strings, such as titles and clipboards, vanish here. */
export class EscapeParser {
  /** What has followed an ESC so far. */
  #sequence: string | undefined;
  #inString = false;

  *parse(output: string): Iterable<Token> {
    // A C1 control is the same as ESC and a letter.
    const input = output.replace(/[\x80-\x9f]/g, (c1) => ESC + String.fromCharCode(c1.charCodeAt(0) - 0x40));
    for (let offset = 0; offset < input.length; ) {
      TEXT.lastIndex = offset;
      const text = this.#sequence === undefined ? TEXT.exec(input)?.[0] : undefined;
      const token = text ? !this.#inString && { text } : this.#step(input.charAt(offset));
      offset += text?.length ?? 1;
      if (token) yield token;
    }
  }

  #step(character: string): Token | undefined {
    if (character === ESC) {
      this.#sequence = "";
      this.#inString = false;
      return undefined;
    }
    if (this.#inString && !STRING_ENDS.includes(character)) return undefined;
    this.#inString = false;
    if (this.#sequence === undefined || character < " " || character > "~") {
      this.#sequence = undefined;
      return { control: character };
    }
    const sequence = this.#sequence + character;
    const isUnfinished = sequence.startsWith("[") ? sequence === "[" || character < "@" : character < "0";
    this.#sequence = isUnfinished && sequence.length < MAX_SEQUENCE_LENGTH ? sequence : undefined;
    this.#inString = sequence.length === 1 && STRING_OPENERS.includes(sequence);
    return isUnfinished || this.#inString ? undefined : { sequence };
  }
}
