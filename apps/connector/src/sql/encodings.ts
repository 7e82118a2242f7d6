import { isAscii, isUtf8 } from "node:buffer";
import iconv from "iconv-lite";

/** A client encoding. The exact functions give undefined where Gate and the server might read the bytes differently. */
export interface Encoding {
  name: string;
  /** False for one of which Gate reads only ASCII. */
  isKnown: boolean;
  decodeExactly(bytes: Buffer): string | undefined;
  encodeExactly(text: string): Buffer | undefined;
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
}

export const UTF8: Encoding = {
  name: "UTF8",
  isKnown: true,
  decodeExactly: (bytes) => (isUtf8(bytes) ? bytes.toString() : undefined),
  encodeExactly: (text) => Buffer.from(text),
  decode: (bytes) => bytes.toString(),
  encode: (text) => Buffer.from(text),
};

/** `charset` is iconv's name for it. */
export function converted(name: string, charset: string): Encoding {
  const decode = (bytes: Buffer) => iconv.decode(bytes, charset);
  const encode = (text: string) => iconv.encode(text, charset);
  return {
    name,
    isKnown: charset !== "ascii",
    decode,
    encode,
    decodeExactly(bytes) {
      if (isAscii(bytes)) return bytes.toString("latin1");
      const text = decode(bytes);
      return !text.includes("\uFFFD") && encode(text).equals(bytes) ? text : undefined;
    },
    encodeExactly(text) {
      const bytes = encode(text);
      return decode(bytes) === text ? bytes : undefined;
    },
  };
}
