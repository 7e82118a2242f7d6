import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import mysql from "mysql2";
import { converted, type Encoding, UTF8 } from "../../../sql/encodings.ts";

export const BINARY_COLLATION = 63;
export const UTF8MB4_COLLATION = 45;

/** MySQL's names to iconv's, where they differ. Gate reads only ASCII in one that iconv lacks. */
const ICONV_NAMES: Record<string, string> = {
  big5: "cp950",
  eucjpms: "euc-jp",
  euckr: "cp949",
  gb2312: "gbk",
  latin5: "iso-8859-9",
  latin7: "iso-8859-13",
  sjis: "cp932",
  ucs2: "utf16-be",
  ujis: "euc-jp",
  utf16: "utf16-be",
  utf32: "utf32-be",
};

/** Each of 128 private code points stands for one byte that is no part of a character. */
const STRAY_BASE = 0x10_fe00;
const STRAY = /[\u{10FE80}-\u{10FEFF}]/u;
const SEQUENCE =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf])[\x80-\xbf]{2}|([\x80-\xff])/g;

/** Dumps and drivers put raw bytes in string constants, so a statement in UTF-8 need not be valid UTF-8. */
const LOOSE_UTF8: Encoding = {
  ...UTF8,
  decodeExactly(bytes) {
    const plain = isUtf8(bytes) ? bytes.toString() : undefined;
    if (plain !== undefined && !STRAY.test(plain)) return plain;
    const escaped = bytes
      .toString("latin1")
      .replace(SEQUENCE, (whole, stray?: string) =>
        stray ? Buffer.from(String.fromCodePoint(STRAY_BASE + stray.charCodeAt(0))).toString("latin1") : whole,
      );
    return Buffer.from(escaped, "latin1").toString();
  },
  encodeExactly(text) {
    if (!STRAY.test(text)) return Buffer.from(text);
    const bytes = Buffer.from(text).toString("latin1");
    const restore = (_: string, high: string, low: string) =>
      String.fromCharCode(((high.charCodeAt(0) & 3) << 6) | (low.charCodeAt(0) & 0x3f));
    return Buffer.from(bytes.replace(/\xf4\x8f([\xba\xbb])([\x80-\xbf])/g, restore), "latin1");
  },
};

/** MySQL's latin1 is Windows-1252, with its five gaps filled. */
const GAPS = /[\x81\x8d\x8f\x90\x9d]/;
const LATIN1_CHARACTERS = Array.from({ length: 256 }, (_, byte) => {
  const raw = String.fromCharCode(byte);
  return GAPS.test(raw) ? raw : iconv.decode(Buffer.of(byte), "cp1252");
});
const decodeLatin1 = (bytes: Buffer) =>
  bytes.toString("latin1").replace(/[\x80-\x9f]/g, (raw) => LATIN1_CHARACTERS[raw.charCodeAt(0)] ?? raw);
const encodeLatin1 = (text: string) =>
  Buffer.from(
    text.replace(/[^\0-\xff]/gu, (character) =>
      String.fromCharCode(Math.max(LATIN1_CHARACTERS.indexOf(character), 0x3f)),
    ),
    "latin1",
  );
const LATIN1: Encoding = {
  name: "latin1",
  isKnown: true,
  decode: decodeLatin1,
  decodeExactly: decodeLatin1,
  encode: encodeLatin1,
  encodeExactly: (text) => (decodeLatin1(encodeLatin1(text)) === text ? encodeLatin1(text) : undefined),
};

export function encodingOf(charset: string): Encoding {
  if (/^(?:utf8|cesu8|binary$|$)/.test(charset)) return LOOSE_UTF8;
  if (charset === "latin1") return LATIN1;
  const name = ICONV_NAMES[charset] ?? charset;
  return converted(charset, iconv.encodingExists(name) ? name : "ascii");
}

/** A name in a login. Clients whose locale says latin1 often pass on UTF-8 as it was typed. */
export function decodeName(bytes: Buffer, collation: number): string {
  return (isUtf8(bytes) ? undefined : encodingOfCollation(collation).decodeExactly(bytes)) ?? bytes.toString();
}

/** The server reads a login's names in the character set that the login asks for. */
export function encodeName(name: string, collation: number): Buffer {
  const bytes = encodingOfCollation(collation).encodeExactly(name);
  return bytes && !bytes.includes(0) ? bytes : Buffer.from(name);
}

/** The encoding of a result column. The driver's table has iconv's names, and MySQL's for the wide ones. */
export function encodingOfCollation(collation: number): Encoding {
  const table = mysql.CharsetToEncoding as unknown as readonly (string | undefined)[];
  return encodingOf(table[collation] ?? "ascii");
}
