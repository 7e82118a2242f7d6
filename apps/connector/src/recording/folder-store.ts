import { closeSync, mkdirSync, openSync } from "node:fs";
import { join } from "node:path";
import { type RecordingInfo, type RecordingStore, type RecordingWriter, writeAll } from "./store.ts";

/** A standalone connector's recordings: one playable file each, named so that they sort by time. */
export class FolderStore implements RecordingStore {
  constructor(private readonly dir: string) {}

  begin({ id, started_at }: RecordingInfo): RecordingWriter {
    mkdirSync(this.dir, { recursive: true, mode: 0o700 });
    const fd = openSync(join(this.dir, `${started_at.replace(/[-:]|\.\d+/g, "")}-${id}.cast`), "wx", 0o600);
    return { hasRoom: true, append: (lines) => writeAll(fd, lines), end: () => closeSync(fd) };
  }
}
