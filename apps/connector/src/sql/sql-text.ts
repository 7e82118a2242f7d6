/** Offsets count UTF-8 bytes, as the server's grammar does. */
export interface Span {
  start: number;
  end: number;
}

export interface Edit extends Span {
  text: string;
}

/** SQL that can be cut and edited by byte offsets. */
export class SqlText {
  /** One character for each UTF-8 byte. */
  readonly bytes: string;

  constructor(readonly text: string) {
    this.bytes = Buffer.byteLength(text) === text.length ? text : Buffer.from(text).toString("latin1");
  }

  slice({ start, end }: Span): string {
    const piece = this.bytes.slice(start, end);
    return this.bytes.length === this.text.length ? piece : Buffer.from(piece, "latin1").toString();
  }

  /** The edits must not overlap. Those at one offset apply in the order given. */
  edit(edits: readonly Edit[]): string {
    let result = "";
    let offset = 0;
    for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
      if (edit.start < offset) throw new Error("edits to a statement overlap");
      result += this.slice({ start: offset, end: edit.start }) + edit.text;
      offset = edit.end;
    }
    return result + this.slice({ start: offset, end: this.bytes.length });
  }
}

export function insertion(at: number, text: string): Edit {
  return { start: at, end: at, text };
}
