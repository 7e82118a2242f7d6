import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { appendFile, mkdir } from "node:fs/promises";
import { basename, join } from "node:path";
import { type AuditRecord, decodeSegment } from "@gate/shared/audit/segment";
import { type AuditEvent, eventOf, recordOf } from "./event.ts";
import { SegmentFile } from "./segment-file.ts";
import { inboxOf } from "./spool.ts";

/** A line of a dead-letter file: an event that control refused, or a line of the spool that gave none. */
type DeadLetter = { reason: string; event: AuditEvent } | { reason: string; line: string };

/** Control's refusal of a line of a segment. */
export interface Rejection {
  index: number;
  reason: string;
}

const SUFFIX = ".v1.jsonl";
/** A file is renamed while it is replayed, so that a letter which comes meanwhile goes into a new one. */
const TAKEN = "replaying-";
const LETTER_FILE = new RegExp(`^(${TAKEN}\\d+-)*audit-.*${SUFFIX.replaceAll(".", "\\.")}$`);

/** Keeps the rejected lines of a segment. Returns the file's path. */
export async function bury(dir: string, segment: Buffer, rejections: readonly Rejection[]): Promise<string> {
  const text = segment.toString();
  const lines = text.split("\n");
  const records = new Map(decodeSegment(text, JSON.stringify).records.map((record) => [record.line, record]));
  const letters = rejections.map(({ index, reason }): DeadLetter => {
    const record = records.get(index);
    return record && !Number.isNaN(new Date(record.time).getTime())
      ? { reason, event: eventOf(record) }
      : { reason, line: lines[index] ?? "" };
  });
  const path = join(dir, `audit-${new Date().toISOString().slice(0, 10)}${SUFFIX}`);
  await mkdir(dir, { recursive: true, mode: 0o700 });
  // An earlier append may have been cut short, so this one begins a line of its own.
  await appendFile(path, `\n${letters.map((letter) => JSON.stringify(letter)).join("\n")}\n`, { mode: 0o600 });
  return path;
}

/** Hands the events among the dead letters back to the spool. Letters that hold no event stay. */
export function replayDeadLetters(dir: string, spoolDir: string): { replayed: number; left: number } {
  const counts = { replayed: 0, left: 0 };
  for (const name of existsSync(dir) ? readdirSync(dir).filter((one) => LETTER_FILE.test(one)) : []) {
    const taken = join(dir, `${TAKEN}${Date.now()}-${name.replace(/^.*(?=audit-)/, "")}`);
    renameSync(join(dir, name), taken);
    const records: AuditRecord[] = [];
    const left: string[] = [];
    for (const line of readFileSync(taken, "utf8").split("\n").filter(Boolean)) {
      const record = recordIn(line);
      if (record) records.push(record);
      else left.push(line);
    }
    deliverTo(spoolDir, records);
    if (left.length > 0)
      writeFileSync(join(dir, `audit-damaged-${Date.now()}-${counts.left}${SUFFIX}`), `${left.join("\n")}\n`, {
        mode: 0o600,
      });
    rmSync(taken);
    counts.replayed += records.length;
    counts.left += left.length;
  }
  return counts;
}

function recordIn(line: string): AuditRecord | undefined {
  try {
    const record = recordOf(JSON.parse(line).event);
    return /^[\w-]+$/.test(record.id) && Number.isFinite(record.time) && record.outcome !== "{}" ? record : undefined;
  } catch {
    return undefined;
  }
}

/** Each segment is written aside and then moved, so that a running connector never takes half of one. */
function deliverTo(spoolDir: string, records: readonly AuditRecord[]): void {
  const inbox = inboxOf(spoolDir);
  mkdirSync(inbox, { recursive: true, mode: 0o700 });
  for (let start = 0; start < records.length; ) {
    const file = new SegmentFile(join(inbox, "unfinished"), true);
    start += file.append(records, start);
    file.close();
    renameSync(file.path, join(inbox, basename(file.path)));
  }
}
