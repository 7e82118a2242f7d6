import type { RecordingInfo } from "./store.ts";

// A chunk's file is a line of JSON that says what it belongs to, then asciicast lines, and in a recording's last chunk
// a line with the time of its end. The name carries the format's version.

export const CHUNK_SUFFIX = ".v1.chunk";
const END_MARK = "end ";
const NEWLINE = 0x0a;

export interface Chunk {
  recording: RecordingInfo & { ended_at?: string };
  sequence: number;
  data: Buffer;
}

/** The names of one recording's chunks sort in their order. */
export const chunkName = (id: string, sequence: number) => `${id}.${String(sequence).padStart(10, "0")}${CHUNK_SUFFIX}`;

export const recordingIdOf = (name: string) => name.slice(0, name.indexOf("."));

export const firstLine = (recording: RecordingInfo, sequence: number) => `${JSON.stringify({ recording, sequence })}\n`;

export const lastLine = () => `${END_MARK}${new Date().toISOString()}\n`;

/** Undefined if the file is damaged. A last line that a crash cut short was never shown, and is left out. */
export function parseChunk(file: Buffer): Chunk | undefined {
  const start = file.indexOf(NEWLINE) + 1;
  const end = file.lastIndexOf(NEWLINE) + 1;
  const lastStart = file.lastIndexOf(NEWLINE, end - 2) + 1;
  try {
    const { recording, sequence }: Omit<Chunk, "data"> = JSON.parse(file.toString("utf8", 0, start));
    if (typeof recording.id !== "string" || !Number.isInteger(sequence)) return undefined;
    if (file.toString("latin1", lastStart, lastStart + END_MARK.length) !== END_MARK) {
      return { recording, sequence, data: file.subarray(start, end) };
    }
    const ended_at = file.toString("latin1", lastStart + END_MARK.length, end - 1);
    return { recording: { ...recording, ended_at }, sequence, data: file.subarray(start, lastStart) };
  } catch {
    return undefined;
  }
}
