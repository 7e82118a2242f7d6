import type { ByteWriter } from "../net/byte-writer.ts";
import { MAX_EMAIL_LENGTH } from "./strategies.ts";

const STARS = Buffer.from("***");
const AT = 0x40;
const MAX_DOMAIN_LENGTH = 253;

enum Kind {
  Alphanumeric = 1,
  InDomain = 2,
  Space = 4,
  Foreign = 8,
}

const KINDS = Uint8Array.from({ length: 256 }, (_, code) => {
  const character = String.fromCharCode(code);
  if (code > 0x7f) return Kind.Foreign;
  if (/[a-z\d]/i.test(character)) return Kind.Alphanumeric | Kind.InDomain;
  return /[.-]/.test(character) ? Kind.InDomain : /\s/.test(character) ? Kind.Space : 0;
});

const kindAt = (source: Buffer, at: number) => KINDS[source[at] ?? 0] ?? 0;

/** The `partial` strategy without making a string, which is most of a large result's cost. False unless the value is ASCII. */
export function writePartialAscii(source: Buffer, start: number, end: number, out: ByteWriter): boolean {
  let sign = start;
  let anyLocal = 0;
  for (; sign < end && source[sign] !== AT; sign++) anyLocal |= kindAt(source, sign);
  let anyDomain = 0;
  let allDomain = Kind.InDomain;
  for (let at = sign + 1; at < end; at++) {
    anyDomain |= kindAt(source, at);
    allDomain &= kindAt(source, at);
  }
  if ((anyLocal | anyDomain) & Kind.Foreign) return false;

  const domainLength = end - sign - 1;
  const fits = sign > start && domainLength > 0 && domainLength <= MAX_DOMAIN_LENGTH && end - start <= MAX_EMAIL_LENGTH;
  const isEmail =
    fits &&
    !(anyLocal & Kind.Space) &&
    allDomain &&
    kindAt(source, sign + 1) & kindAt(source, end - 1) & Kind.Alphanumeric;
  if (isEmail) out.copy(source, start, start + 1);
  out.copy(STARS);
  if (isEmail) out.copy(source, sign, end);
  else if (end - start >= 8) out.copy(source, end - 4, end);
  return true;
}
