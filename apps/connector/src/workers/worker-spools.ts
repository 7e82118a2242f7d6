import { join } from "node:path";
import type { Logger } from "@gate/shared/logger";
import { AuditShipper } from "../audit/shipper.ts";
import { Spool } from "../audit/spool.ts";
import type { ConnectorConfig } from "../config.ts";
import { claimDataDir, deadLetterDirOf } from "../data-dir.ts";
import type { Metrics } from "../metrics.ts";
import type { Chunk } from "../recording/chunk-file.ts";
import { shipRecordings } from "../recording/shipper.ts";
import { SpoolStore } from "../recording/spool-store.ts";
import { workerDirOf } from "./folders.ts";
import type { Primary } from "./primary.ts";

/** A worker writes ahead to spools of its own, and delivers them over the primary's link. */
export function openSpools(config: ConnectorConfig, slot: number, primary: Primary, metrics: Metrics, logger: Logger) {
  const dir = workerDirOf(config.data_dir, slot);
  const release = claimDataDir(dir);
  const audit = new Spool(join(dir, "spool"), config.spool.fsync, logger);
  const recordings = new SpoolStore(join(dir, "recording-spool"), config.spool.fsync);
  process.once("exit", () => {
    audit.close();
    release();
  });
  const link = {
    sendAudit: (segment: Buffer) => primary.call("sendAudit", segment),
    sendRecording: (chunk: Chunk) => primary.call("sendRecording", chunk),
  };
  const shared = { link, deadLetterDir: deadLetterDirOf(config), logger };
  const shippers = [
    new AuditShipper({ ...shared, spool: audit, onDeadLetters: (count) => metrics.deadLetters.inc(count) }),
    shipRecordings({ ...shared, spool: recordings }),
  ];
  return { audit, recordings, deliverRest: () => Promise.all(shippers.map((shipper) => shipper.close())) };
}
