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
  /** Takes whole lines, which outlive the process once it returns. Throws if they would not. */
  append(lines: Buffer): void;
  end(): void;
}

export interface RecordingStore {
  /** `onRoom` is called when `hasRoom` may have become true. */
  begin(info: RecordingInfo, onRoom: () => void): RecordingWriter;
}

export function writeAll(fd: number, bytes: Buffer): void {
  for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done);
}
