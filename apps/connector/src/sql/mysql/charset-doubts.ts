import { Refusal } from "../../session/refusal.ts";
import type { Token } from "../tokens.ts";
import { type TextMode, tokenize } from "./lexer.ts";

/** In these, a character's second byte may be a backslash or a backtick. */
const UNSAFE_CHARSETS = /^(?:big5|cp932|gbk|gb18030|sjis)$/;

/** The server skips one byte after a backslash, and takes some bytes above 127 for spaces. */
export function assertReadAlike(text: string, charset: string, mode: TextMode): void {
  if (charset.startsWith("utf8") || !/[^\0-\x7f]/.test(text)) return;
  const isOdd = ({ kind, start, end }: Token) => kind === "word" && /[^\0-\x7f\p{L}]/u.test(text.slice(start, end));
  const splitsCharacter = UNSAFE_CHARSETS.test(charset) && /(?<!\\)(?:\\\\)*\\[^\0-\x7f]/.test(text);
  if (!splitsCharacter && !/--[^\0-\x7f]/.test(text) && !tokenize(text, mode).some(isOdd)) return;
  throw new Refusal(
    "unsupported",
    `the server may read this statement otherwise than Gate in the character set ${charset}: use utf8mb4`,
  );
}
