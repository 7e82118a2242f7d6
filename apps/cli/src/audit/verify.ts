import { fromJsonString } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import {
  type AuditCheckpoint,
  AuditCheckpointSchema,
  type AuditVerification,
  AuditVerificationSchema,
} from "@gate/shared/gen/gate/v1/audit_query_pb";
import { toJsonReply } from "@gate/shared/rpc/json-reply";
import { readTextFile } from "@gate/shared/text-file";
import { controlClient } from "../client.ts";
import { printJson, say } from "../operator/output.ts";

export async function printCheckpoint(): Promise<void> {
  printJson(AuditCheckpointSchema, await (await controlClient()).getAuditCheckpoint());
}

export async function verify(options: { checkpoint?: string; json?: boolean }): Promise<void> {
  const checkpoint = options.checkpoint === undefined ? undefined : await readCheckpoint(options.checkpoint);
  const report = await lastReport((await controlClient()).verifyAuditLog({ checkpoint }));
  const ok = report.findingCount === 0n;
  if (options.json) console.log(JSON.stringify({ ok, ...toJsonReply(AuditVerificationSchema, report) }));
  else print(report, checkpoint);
  if (!ok) process.exitCode = 1;
}

async function readCheckpoint(path: string): Promise<AuditCheckpoint> {
  const text = await readTextFile(path);
  try {
    const checkpoint = fromJsonString(AuditCheckpointSchema, text);
    if (checkpoint.signature) return checkpoint;
  } catch {
    // The parser's message would quote the file, which may be a secret that was named by mistake.
  }
  throw new GateError(
    "invalid_argument",
    `${path} is not a checkpoint: save one with \`gate audit checkpoint > FILE\``,
  );
}

async function lastReport(reports: AsyncIterable<AuditVerification>): Promise<AuditVerification> {
  const status = (line: string) => process.stderr.isTTY && process.stderr.write(`\r\x1b[K${line}`);
  try {
    for await (const report of reports) {
      if (report.done) return report;
      status(`${report.checked} of ${report.last - report.first + 1n} events`);
    }
  } finally {
    status("");
  }
  throw new GateError("unavailable", "control ended the verification before its result: run it again");
}

function print(report: AuditVerification, checkpoint: AuditCheckpoint | undefined): void {
  const { findings, findingCount, checked, first } = report;
  for (const { kind, message } of findings) say(`${kind}: ${message}`);
  if (findingCount > findings.length) say(`and ${findingCount - BigInt(findings.length)} more`);
  if (first > 1n) say(`retention has removed the first ${first - 1n} events`);
  if (report.checkpointExpired) say("the checkpoint is older than all that retention has kept: save a new one");
  if (findingCount > 0n) say(`the audit log was tampered with: ${findingCount} found in ${checked} events`);
  else {
    const proof = checkpoint && !report.checkpointExpired ? `, and the checkpoint at event ${checkpoint.position}` : "";
    say(`the audit log is intact: checked ${checked} events${proof}`);
  }
}
