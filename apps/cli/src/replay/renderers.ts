import { EscapeParser } from "./escapes.ts";

export interface Renderer {
  render(output: string): string;
  /** What to write after the last output. */
  finish(): string;
}

/** Moving, erasing, scrolling, colours, insert mode and line drawing. Erasing the scrollback (`3J`) is not here. */
const DRAWING = /^(?:\[[\d;]*[@A-IKLMPSTXZ`abdefrsu]|\[[012]?J|\[[\d;:]*m|\[4[hl]|[78DEM]|[()][0B])$/;
const DRAWING_CONTROLS = "\b\t\n\v\f\r\x0e\x0f";
/** Origin, wrapping, the cursor's looks, and the second screen. Others would have the terminal send input. */
const DRAWING_MODES = ["6", "7", "12", "25", "47", "1047", "1048", "1049"];
const SECOND_SCREEN = /47$|1049/;
/** Colours, cursor, wrapping, origin, insert mode, character set, and the scrolling region around a kept cursor. */
const RESTORE = "\x1b[0m\x1b[?25h\x1b[?7h\x1b[4l\x1b(B\x0f\x1b7\x1b[r\x1b8\x1b7\x1b[?6l\x1b8";

/** Lets through what draws on the screen, and nothing else: what is not on the list cannot act on the terminal. */
export class ScreenRenderer implements Renderer {
  readonly #parser = new EscapeParser();
  #onSecondScreen = false;

  render(output: string): string {
    let safe = "";
    for (const token of this.#parser.parse(output)) {
      if ("text" in token) safe += token.text;
      else if ("sequence" in token) safe += this.#allowed(token.sequence);
      else if (DRAWING_CONTROLS.includes(token.control)) safe += token.control;
    }
    return safe;
  }

  finish(): string {
    return (this.#onSecondScreen ? "\x1b[?1049l" : "") + RESTORE;
  }

  #allowed(sequence: string): string {
    if (DRAWING.test(sequence)) return `\x1b${sequence}`;
    const [, list = "", action] = /^\[\?([\d;]+)([hl])$/.exec(sequence) ?? [];
    const modes = list.split(";").filter((mode) => DRAWING_MODES.includes(mode));
    if (modes.some((mode) => SECOND_SCREEN.test(mode))) this.#onSecondScreen = action === "h";
    return modes.map((mode) => `\x1b[?${mode}${action}`).join("");
  }
}

const MOVES_TO_ANOTHER_LINE = /^\[[\d;]*[ABEFHdf]$/;
const MAX_HELD_LENGTH = 65_536;

/** Lines of plain text. A line that was drawn over is kept, and what replaced it goes on the next. */
export class TextRenderer implements Renderer {
  readonly #parser = new EscapeParser();
  #line = "";
  #hasLeftLine = false;

  render(output: string): string {
    let done = "";
    for (const token of this.#parser.parse(output)) {
      const control = "control" in token ? token.control : "";
      if ("text" in token || control === "\t") {
        if (this.#hasLeftLine) done += this.finish();
        this.#line += "text" in token ? token.text : control;
      } else if (control === "\n") {
        done += this.finish() || "\n";
      } else if (control === "\b") {
        this.#line = this.#line.slice(0, (this.#line.codePointAt(this.#line.length - 2) ?? 0) > 0xffff ? -2 : -1);
      } else if (control === "\r" || ("sequence" in token && MOVES_TO_ANOTHER_LINE.test(token.sequence))) {
        this.#hasLeftLine = true;
      }
    }
    if (this.#line.length <= MAX_HELD_LENGTH) return done;
    done += this.#line.slice(0, -1).replace(/[\ud800-\udbff]$/, "");
    this.#line = this.#line.slice((this.#line.codePointAt(this.#line.length - 2) ?? 0) > 0xffff ? -2 : -1);
    return done;
  }

  finish(): string {
    const line = this.#line;
    this.#line = "";
    this.#hasLeftLine = false;
    return line && `${line}\n`;
  }
}
