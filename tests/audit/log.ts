import { createAdminClient } from "@gate/shared/client/admin-client";
import { runGate, spawnGate } from "@gate/testing/cli";
import { until } from "@gate/testing/until";
import { auditEvent, registerConnector, runControl } from "../control/control.ts";

export function auditorOf(control) {
  const client = createAdminClient({ url: control.url, token: control.rootKey });
  const verify = async (checkpoint = undefined) => (await collect(client.verifyAuditLog({ checkpoint }))).at(-1);
  const findings = async (checkpoint = undefined) =>
    (await verify(checkpoint)).findings.map(({ kind, position }) => `${kind} ${position}`);
  return { client, verify, findings };
}

/** Control with a connector's way in, and an auditor's ways out. */
export async function openLog(config = {}) {
  const control = await runControl(config);
  const connector = await registerConnector(control, `edge-${control.port}-${Math.round(performance.now())}`);
  const env = { GATE_URL: control.url, GATE_TOKEN: control.rootKey };
  const auditor = auditorOf(control);
  return {
    ...control,
    ...auditor,
    deliver: connector.deliver,
    sql: (text, values = undefined) => control.store.query(text, values),
    exported: async (request = {}) =>
      (await collect(auditor.client.exportAuditEvents(request))).flatMap(({ events }) => events),
    cli: (...args) => runGate(["audit", ...args], { env }),
    spawn: (...args) => spawnGate(["audit", ...args], { env }),
    summarized: (blocks) =>
      until("summaries", async () => (await control.store.query("select from audit_blocks")).length >= blocks),
  };
}

export function manyEvents(count, fieldsOf = (_n) => ({})) {
  return Array.from({ length: count }, (_, n) => auditEvent({ request: `select ${n}`, ...fieldsOf(n) }));
}

async function collect(stream) {
  const items = [];
  for await (const item of stream) items.push(item);
  return items;
}
