import { isUtf8 } from "node:buffer";
import { converted, type Encoding, UTF8 } from "../../../sql/encodings.ts";

const LATIN = [1, 2, 3, 4, 9, 10, 13, 14, 15, 16];

/** Postgres's names, without punctuation, to iconv's. */
const CHARSETS = new Map<string, string>([
  ...LATIN.map((part, index): [string, string] => [`latin${index + 1}`, `iso-8859-${part}`]),
  ...[...LATIN, 5, 6, 7, 8].map((part): [string, string] => [`iso8859${part}`, `iso-8859-${part}`]),
  ...[866, 874, 1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 1258].flatMap((page): [string, string][] => [
    [`win${page}`, `cp${page}`],
    [`windows${page}`, `cp${page}`],
  ]),
  ...Object.entries({
    big5: "cp950",
    euccn: "gbk",
    eucjp: "euc-jp",
    euckr: "cp949",
    gb18030: "gb18030",
    gbk: "gbk",
    koi8r: "koi8-r",
    koi8u: "koi8-u",
    shiftjis: "cp932",
    sjis: "cp932",
    uhc: "cp949",
  }),
]);

/** A database in SQL_ASCII keeps any bytes. Either reading leaves ASCII, and so all of SQL's syntax, as it is. */
const decodeAny = (bytes: Buffer) => bytes.toString(isUtf8(bytes) ? "utf8" : "latin1");
const UNCHECKED: Encoding = { ...UTF8, name: "SQL_ASCII", decodeExactly: decodeAny, decode: decodeAny };

/** The encoding of the bytes on the wire. A client that says SQL_ASCII gets the server's own, unconverted. */
export function encodingOf(client: string, server: string): Encoding {
  const key = client.toLowerCase().replace(/[^a-z0-9]/g, "");
  if (key === "utf8" || key === "unicode") return UTF8;
  if (key === "sqlascii") return server === "SQL_ASCII" ? UNCHECKED : encodingOf(server, server);
  return converted(client, CHARSETS.get(key) ?? "ascii");
}
