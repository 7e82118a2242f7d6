import { pipeline, type Transform } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import { Unmaskable } from "../../../masking/json-masker.ts";
import { Refusal } from "../../../session/refusal.ts";
import { HTTP_LIMIT, HTTP_LIMITS } from "../limits.ts";

export type Chunks = AsyncGenerator<Buffer, void>;

const OPTIONS = { chunkSize: 64 * 1024 };

const DECODERS = new Map<string, (firstByte: number) => Transform>([
  ["gzip", () => createGunzip(OPTIONS)],
  ["x-gzip", () => createGunzip(OPTIONS)],
  ["br", () => createBrotliDecompress(OPTIONS)],
  // Some servers leave out the zlib wrapper (RFC 9110, section 8.4.1.2), whose first byte names method 8.
  ["deflate", (firstByte) => ((firstByte & 0x0f) === 8 ? createInflate(OPTIONS) : createInflateRaw(OPTIONS))],
]);

export function isReadableCoding(coding: string): boolean {
  return coding === "identity" || DECODERS.has(coding);
}

/** Undoes `codings`, which are in the order of Content-Encoding. It reads no faster than its output is taken. */
export function decompress(body: Chunks, codings: readonly string[], maxBytes: number): Chunks {
  if (codings.length > HTTP_LIMITS.contentCodings) {
    throw new Unmaskable(`it is compressed more times than ${HTTP_LIMIT.contentCodings}`);
  }
  return codings.reduceRight(
    (chunks, coding) => (coding === "identity" ? chunks : undo(chunks, coding, maxBytes)),
    body,
  );
}

async function* undo(chunks: Chunks, coding: string, maxBytes: number): Chunks {
  const first = await chunks.next();
  if (first.done) return;
  const decoder = DECODERS.get(coding)?.(first.value[0] ?? 0);
  if (!decoder) throw new Unmaskable("its compression is none of gzip, deflate and br");
  decoder.write(first.value);
  // A failure on either side destroys the decoder, and so reaches the loop.
  pipeline(chunks, decoder, () => {});
  let bytes = 0;
  try {
    for await (const chunk of decoder as AsyncIterable<Buffer>) {
      bytes += chunk.length;
      if (bytes > maxBytes) throw new Unmaskable(`it is over ${maxBytes} bytes when decompressed`);
      yield chunk;
    }
  } catch (error) {
    throw error instanceof Unmaskable || error instanceof Refusal ? error : new Unmaskable(`it is not valid ${coding}`);
  }
}
