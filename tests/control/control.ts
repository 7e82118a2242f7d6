import { randomUUID } from "node:crypto";
import { create, toJsonString } from "@bufbuild/protobuf";
import { timestampMs, timestampNow } from "@bufbuild/protobuf/wkt";
import { controlConfigSchema } from "@gate/control/config";
import { startControl } from "@gate/control/control";
import { SEGMENT_VERSION, SegmentEncoder } from "@gate/shared/audit/segment";
import { AuditEventSchema } from "@gate/shared/gen/gate/v1/audit_pb";
import { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { serviceDefinition } from "@gate/shared/rpc/service-definition";
import { AdminApi } from "@gate/testing/admin-api";
import { cleanUpLater, tempDir } from "@gate/testing/cleanup";
import { createDatabase } from "@gate/testing/postgres";
import { followSnapshots } from "@gate/testing/snapshots";
import { credentials, Metadata, makeGenericClientConstructor } from "@grpc/grpc-js";
import { pino } from "pino";

export const ROOT_KEY = "root-key-for-tests-0123456789";
export const ENCRYPTION_KEY = Buffer.alloc(32, 7).toString("base64");

/** Control in this process, which starts several times faster than the command. `logs` holds its log lines. */
export async function runControl({ store, ...config } = {}) {
  store ??= await createDatabase();
  const logs = [];
  const logger = pino({ level: "trace", errorKey: "error" }, { write: (line) => logs.push(line) });
  const settings = controlConfigSchema.parse({
    listen_addr: "127.0.0.1:0",
    api_key: ROOT_KEY,
    encryption_key: ENCRYPTION_KEY,
    data_dir: tempDir(),
    database: { dsn: store.dsn },
    ...config,
  });
  const control = await startControl(settings, logger);
  cleanUpLater(control.stop);
  return { ...control, store, logs, api: new AdminApi(control.url, control.rootKey) };
}

export function postgresResource(name, fields = {}) {
  const login = { username: "app", password: "upstream-secret" };
  return { name, protocol: "postgres", host: "db.internal", port: 5432, credentials: login, ...fields };
}

/** A grpc-js client whose unary methods return promises, and whose streaming methods return the stream. */
export function grpcClient(control, service, token, { headers = {}, security = credentials.createInsecure() } = {}) {
  const Client = makeGenericClientConstructor(serviceDefinition(service), service.name);
  const client = new Client(`127.0.0.1:${control.port}`, security, {
    "grpc.use_local_subchannel_pool": 1,
    ...(security._isSecure() && { "grpc.ssl_target_name_override": "localhost" }),
  });
  cleanUpLater(() => client.close());
  const metadata = new Metadata();
  if (token) metadata.set("authorization", `Bearer ${token}`);
  for (const [name, value] of Object.entries(headers)) metadata.set(name, value);
  const callerOf = ({ localName, methodKind }) => {
    if (methodKind === "unary") {
      return (request = {}) =>
        new Promise((resolve, reject) => {
          client[localName](request, metadata, (error, reply) => (error ? reject(error) : resolve(reply)));
        });
    }
    return (...request) => client[localName](...request, metadata).on("error", () => {});
  };
  return { client, metadata, ...Object.fromEntries(service.methods.map((rpc) => [rpc.localName, callerOf(rpc)])) };
}

/** The control-facing half of a connector: registered, with a key of its own. */
export async function registerConnector(control, name, options) {
  const { key } = await control.api.call("POST", "api-keys", { name, role: "connector" }, options);
  const rpc = grpcClient(control, ConnectorService, key);
  const { connectorId } = await rpc.register({ name, version: "1.2.3" });
  // It acknowledges nothing, so the helpers that wait for online connectors must not see it as one.
  await rpc.deregister({ connectorId });

  const watch = () => followSnapshots(rpc.watchSnapshots({ connectorId }));

  async function deliverSegment(segment) {
    const stream = rpc.streamAudit();
    stream.end({ connectorId, batchId: 1n, segment, segmentVersion: SEGMENT_VERSION });
    return (await stream.toArray())[0];
  }
  const deliver = (events) => deliverSegment(segmentOf(events));

  return { key, rpc, connectorId, watch, deliver, deliverSegment, snapshot: () => watch()() };
}

export function auditEvent(fields = {}) {
  return { id: randomUUID(), time: timestampNow(), kind: "request", decision: "allow", ...fields };
}

/** The events as a connector spools them. */
export function segmentOf(events) {
  const encoder = new SegmentEncoder();
  const lines = events.map(({ id, time, request = "", rows = 0, bytes = 0, durationMs = 0, kind, ...others }) =>
    encoder.encode({
      ...{ id, request, rows, bytes, durationMs },
      time: time ? timestampMs(time) : null,
      session: JSON.stringify({ kind }),
      outcome: toJsonString(AuditEventSchema, create(AuditEventSchema, others), { useProtoFieldName: true }),
    }),
  );
  return Buffer.from(lines.join(""));
}
