import { csv, jsonLines } from "@gate/shared/audit-formats";
import { GateError } from "@gate/shared/errors";
import { Download } from "lucide-react";
import { api } from "../../api/client.ts";
import { useJob } from "../../api/job.ts";
import type { RequestOf } from "../../api/queries.ts";
import { Button } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { download } from "../../ui/download.ts";
import { formatBytes, plural } from "../../ui/format.ts";
import { Notice, Problem } from "../../ui/states.tsx";

type Filters = RequestOf<"exportAuditEvents">;

const FORMATS = { csv, jsonl: jsonLines };
/** The file is put together in the browser before it is saved. */
const MAX_BYTES = 512 * 1024 * 1024;

/** Yields how many events it has. Only a whole export is saved. */
async function* exportAs(extension: keyof typeof FORMATS, filters: Filters, signal: AbortSignal) {
  const { header, line } = FORMATS[extension];
  const parts = [new Blob([header])];
  let [count, bytes] = [0, 0];
  for await (const { events, done } of api.exportAuditEvents(filters, { signal })) {
    const part = new Blob(events.map(line));
    parts.push(part);
    count += events.length;
    bytes += part.size;
    if (bytes > MAX_BYTES)
      throw new GateError(
        "too_large",
        `this is over ${formatBytes(MAX_BYTES)}: narrow the filters, or use gate audit export`,
      );
    yield count;
    if (done) return download(`gate-audit-${new Date().toISOString().slice(0, 10)}.${extension}`, parts);
  }
  throw new GateError("unavailable", "the export broke off, so nothing was saved: try again");
}

export function ExportDialog({ filters, onClose }: { filters: Filters; onClose(): void }) {
  const job = useJob<number>();
  const button = (extension: keyof typeof FORMATS, title: string) => (
    <Button
      icon={Download}
      busy={job.isRunning}
      onClick={() => job.start((signal) => exportAs(extension, filters, signal))}
    >
      {title}
    </Button>
  );
  return (
    <Dialog title="Export events" onClose={onClose}>
      <p>Every event that passes the current filters, oldest first.</p>
      <div className="row">
        {button("csv", "CSV")}
        {button("jsonl", "JSON lines")}
      </div>
      <Problem error={job.error} />
      {job.progress !== undefined && !job.error && (
        <Notice tone={job.isRunning ? "info" : "good"}>
          {job.isRunning ? "Read" : "Saved"} {plural(job.progress, "event")}
        </Notice>
      )}
    </Dialog>
  );
}
