import { createReadStream } from "node:fs";
import { GateError, messageOf, systemCodeOf } from "./errors.ts";

const MAX_TEXT_FILE_BYTES = 16 * 1024 * 1024;

const READ_FAILURES: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EISDIR: "it is a folder, not a file",
  EACCES: "this user may not read it",
};

/** Reads a file as editors and shells save them: UTF-8 or UTF-16, with or without a BOM. Lines end in `\n`. */
export async function readTextFile(path: string): Promise<string> {
  return readText(createReadStream(path), path);
}

/** As `readTextFile`, for a stream. Errors call it `name`. */
export async function readText(stream: AsyncIterable<Buffer>, name: string): Promise<string> {
  return decodeText(await readBounded(stream, name), name);
}

/** As `readTextFile`, for bytes that came from elsewhere. Errors call them `name`. */
export function decodeText(bytes: Buffer, name: string): string {
  const encoding = encodingOf(bytes);
  if (encoding === "utf-32") throw unreadable(name, "it is UTF-32 text");
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    // A legacy code page cannot be told from its bytes, and a wrong guess would change a password or a rule unseen.
    const line = new TextDecoder(encoding)
      .decode(bytes)
      .split("\uFFFD", 1)
      .join("")
      .split(/\r\n?|\n/).length;
    throw unreadable(`${name}:${line}`, `this line is not valid ${encoding.toUpperCase()}`);
  }
  if (text.includes("\0")) throw unreadable(name, "it holds NUL bytes, so it is not text");
  return normalizeText(text);
}

/** Drops any BOM and ends lines in `\n`. Also for a file's text that someone else decoded, such as an API client. */
export function normalizeText(text: string): string {
  return text.replace(/^\uFEFF+/, "").replace(/\r\r?\n|\r/g, "\n");
}

function encodingOf(bytes: Buffer): "utf-8" | "utf-16le" | "utf-16be" | "utf-32" {
  const start = bytes.toString("hex", 0, 4);
  if (start === "fffe0000" || start === "0000feff") return "utf-32";
  // With no BOM, UTF-16 shows in the NUL half of its first character, which is ASCII in every format read here.
  if (/^fffe|^(?!00)..00/.test(start)) return "utf-16le";
  if (/^feff|^00(?!00)../.test(start)) return "utf-16be";
  return "utf-8";
}

/** Streams, since the size of a pipe or a device is not known beforehand. */
async function readBounded(stream: AsyncIterable<Buffer>, name: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of stream) {
      chunks.push(chunk);
      length += chunk.length;
      if (length > MAX_TEXT_FILE_BYTES) break;
    }
  } catch (error) {
    const reason = READ_FAILURES[systemCodeOf(error) ?? ""] ?? messageOf(error);
    throw new GateError("invalid_argument", `cannot read ${name}: ${reason}`, { cause: error });
  }
  if (length > MAX_TEXT_FILE_BYTES) {
    throw new GateError("too_large", `cannot read ${name}: it is larger than ${MAX_TEXT_FILE_BYTES / 2 ** 20} MiB`);
  }
  return Buffer.concat(chunks);
}

function unreadable(place: string, reason: string): GateError {
  return new GateError("invalid_argument", `${place}: ${reason}; save the file as UTF-8`);
}

/** Why a line of code may not parse although it looks right. */
export function pastingSlipIn(line = ""): string | undefined {
  if (line.startsWith("```")) return "this line is a Markdown code fence: remove it, and the one at the end";
  if (line.includes("\u00A0"))
    return "this line holds a no-break space, as text copied from a web page may: type a plain space";
  return undefined;
}
