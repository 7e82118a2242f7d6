import { writeSync } from "node:fs";

/** What a recording is of, in the API's own JSON shape. */
export interface RecordingInfo {
  id: string;
  identity: string;
  resource: string;
  protocol: string;
  session_id: string;
  request: string;
  terminal: boolean;
  started_at: string;
}

export interface RecordingWriter {
  /** False while so much waits for delivery that the output must wait too. */
  readonly hasRoom: boolean;
  /** Takes whole lines, and returns their size. They outlive the process once it returns. Throws if they would not. */
  append(lines: string): number;
  end(): void;
}

export interface RecordingStore {
  /** `onRoom` is called when `hasRoom` may have become true. */
  begin(info: RecordingInfo, onRoom: () => void): RecordingWriter;
}

/** Returns the size in bytes. */
export function writeAll(fd: number, text: string): number {
  const size = Buffer.byteLength(text);
  for (let done = writeSync(fd, text); done < size; ) done += writeSync(fd, Buffer.from(text), done);
  return size;
}
