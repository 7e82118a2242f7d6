import { fromJsonString } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import {
  AuditCheckpointSchema,
  type AuditFinding,
  type AuditVerification,
} from "@gate/shared/gen/gate/v1/audit_query_pb";
import { toJsonReply } from "@gate/shared/rpc/json-reply";
import { Download, ShieldAlert, ShieldCheck } from "lucide-react";
import { useRef } from "react";
import { api } from "../../api/client.ts";
import { useJob } from "../../api/job.ts";
import { useApi } from "../../api/queries.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { download } from "../../ui/download.ts";
import { TextField } from "../../ui/fields.tsx";
import { formatCount, plural } from "../../ui/format.ts";
import { Page, Section } from "../../ui/page.tsx";
import { Loaded, Notice, Problem } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Facts, Text } from "../../ui/text.tsx";
import { Time } from "../../ui/time.tsx";

const MAX_CHECKPOINT_BYTES = 64 * 1024;

const FINDINGS: Column<AuditFinding>[] = [
  { title: "Kind", cell: ({ kind }) => <Badge tone="bad">{kind}</Badge> },
  { title: "Position", kind: "number", cell: ({ position }) => position > 0 && formatCount(position) },
  {
    title: "Finding",
    kind: "fill",
    cell: ({ message }) => (
      <span className="prose">
        <Text>{message}</Text>
      </span>
    ),
  },
];

async function readCheckpoint(file: File) {
  try {
    return fromJsonString(AuditCheckpointSchema, await file.slice(0, MAX_CHECKPOINT_BYTES).text());
  } catch {
    throw new GateError(
      "invalid_argument",
      "this file is not a checkpoint in UTF-8, as this page or gate audit checkpoint saves one",
    );
  }
}

export default function Integrity() {
  const head = useApi("getAuditCheckpoint", {});
  const job = useJob<AuditVerification>();
  const file = useRef<HTMLInputElement>(null);
  async function* verify(signal: AbortSignal) {
    const chosen = file.current?.files?.[0];
    let isDone = false;
    for await (const report of api.verifyAuditLog(
      { checkpoint: chosen && (await readCheckpoint(chosen)) },
      { signal },
    )) {
      isDone = report.done;
      yield report;
    }
    if (!isDone) throw new GateError("unavailable", "the verification broke off: try again");
  }
  return (
    <Page title="Audit chain" lead="Each event is chained to the one before it, so that a change to the log shows.">
      <Section title="Head of the chain">
        <Loaded query={head}>
          {(checkpoint) => (
            <div className="card padded stack">
              <Facts
                facts={{
                  "Events stored": formatCount(checkpoint.position),
                  "Last link": <code>{checkpoint.link}</code>,
                  Signed: <Time at={checkpoint.time} as="full" />,
                }}
              />
              <div className="row">
                <Button
                  icon={Download}
                  onClick={() =>
                    download("gate-checkpoint.json", [JSON.stringify(toJsonReply(AuditCheckpointSchema, checkpoint))])
                  }
                >
                  Save checkpoint
                </Button>
                <span className="muted">
                  Kept away from the store, it shows later whether the log's end was cut off.
                </span>
              </div>
            </div>
          )}
        </Loaded>
      </Section>
      <Section title="Verification">
        <div className="card padded stack">
          <TextField
            ref={file}
            type="file"
            accept=".json"
            name="checkpoint"
            label="An earlier checkpoint, if you have one"
          />
          <div className="row">
            <Button kind="primary" icon={ShieldCheck} busy={job.isRunning} onClick={() => job.start(verify)}>
              Verify the chain
            </Button>
            {job.isRunning && <Button onClick={job.cancel}>Cancel</Button>}
          </div>
          {job.error ? <Problem error={job.error} /> : job.progress && <Outcome report={job.progress} />}
        </div>
      </Section>
    </Page>
  );
}

function Outcome({
  report: { done, first, last, checked, findings, findingCount, checkpointExpired },
}: {
  report: AuditVerification;
}) {
  if (!done) return <progress aria-label="Events checked" value={Number(checked)} max={Number(last - first + 1n)} />;
  return (
    <>
      {findingCount > 0 ? (
        <Notice tone="bad" icon={ShieldAlert}>
          The log has been tampered with: {plural(findingCount, "finding")} in {plural(checked, "event")}.
        </Notice>
      ) : (
        <Notice tone="good" icon={ShieldCheck}>
          The chain is intact: {plural(checked, "event")} checked.
        </Notice>
      )}
      {first > 1 && <p className="muted">Retention has removed the first {plural(first - 1n, "event")}.</p>}
      {checkpointExpired && (
        <Notice tone="warn">
          Retention has removed the checkpoint's event, so the checkpoint shows nothing any more.
        </Notice>
      )}
      {findings.length > 0 && <Table label="Findings" rows={findings} columns={FINDINGS} empty={null} />}
    </>
  );
}
