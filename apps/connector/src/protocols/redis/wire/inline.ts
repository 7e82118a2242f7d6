import { malformed } from "../errors.ts";

/** A word may go on into one quoted part, which must end it. */
const WORD =
  /[ \t-\r]*(?![ \t-\r])(?:$|([^ \t-\r"']*)(?:"((?:[^"\\]|\\.)*)"|'((?:\\'|\\(?!')|[^'\\])*)')?(?=[ \t-\r]|$))/sy;
const ESCAPES: Partial<Record<string, string>> = { n: "\n", r: "\r", t: "\t", b: "\b", a: "\x07" };

/** Splits a command as it is typed into redis-cli or telnet. */
export function splitInline(line: Buffer): Buffer[] {
  const text = line.toString("latin1");
  const words: Buffer[] = [];
  WORD.lastIndex = 0;
  for (;;) {
    const match = WORD.exec(text);
    if (!match) throw malformed("unbalanced quotes in request");
    const [, bare, doubleQuoted = "", singleQuoted = ""] = match;
    if (bare === undefined) return words;
    words.push(Buffer.from(bare + withoutEscapes(doubleQuoted) + singleQuoted.replaceAll("\\'", "'"), "latin1"));
  }
}

function withoutEscapes(text: string): string {
  return text.replace(/\\(?:x([\da-fA-F]{2})|(.))/gs, (_, hex: string | undefined, character: string) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES[character] ?? character),
  );
}
