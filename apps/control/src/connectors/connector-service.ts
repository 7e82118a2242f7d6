import { GateError } from "@gate/shared/errors";
import type { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { holdRequest, releaseHeldBy } from "../access/held.ts";
import type { Handlers } from "../api/call.ts";
import { fieldError } from "../api/field-error.ts";
import { MAX_COUNT } from "../audit/ingest.ts";
import { errandHandlers } from "../errands/connector-side.ts";
import { recordUsage } from "../grants/usage.ts";
import { findModule } from "../policies/queries.ts";
import { appendChunk } from "../recordings/append.ts";
import { activityFeed } from "../sessions/activity-feed.ts";
import { recordSessions } from "../sessions/queries.ts";
import { reportScan } from "../ssh/host-key-scans.ts";
import { cancelFeed, relayCancel } from "./cancels.ts";
import { register } from "./registration.ts";
import { deregister, getRegistered, HEARTBEAT_INTERVAL_MS, recordHeartbeat } from "./registry.ts";
import { ingestSegment } from "./segment.ts";
import { snapshotFeed } from "./snapshot-feed.ts";

export const connectorService: Handlers<typeof ConnectorService> = {
  async register(request, call) {
    const { id: connectorId, name } = await register(call, request);
    await releaseHeldBy(call, connectorId);
    call.logger.info({ connector: name, organization: call.principal.organizationName }, "a connector registered");
    return { connectorId, name, heartbeatIntervalMs: HEARTBEAT_INTERVAL_MS };
  },

  async heartbeat({ connectorId, appliedVersion }, call) {
    if (appliedVersion > MAX_COUNT) throw fieldError("applied_version", "must be the version of a snapshot");
    return { configVersion: await recordHeartbeat(call, connectorId, appliedVersion) };
  },

  async deregister({ connectorId }, call) {
    await deregister(call, connectorId);
    return {};
  },

  async *watchSnapshots(requests, call) {
    for await (const { connectorId, known } of requests) {
      yield* snapshotFeed(call, await getRegistered(call, connectorId), known);
    }
  },

  async getPolicyModule({ digest }, call) {
    const wasm = await findModule(call, digest);
    if (!wasm) throw new GateError("not_found", "digest: no policy has this module: fetch a newer snapshot");
    return { wasm };
  },

  async *streamAudit(batches, call) {
    for await (const { connectorId, batchId, segment, segmentVersion } of batches) {
      const { name } = await getRegistered(call, connectorId);
      yield { batchId, rejected: await ingestSegment(call, name, segment, segmentVersion) };
    }
  },

  async appendRecording(request, call) {
    await appendChunk(call, (await getRegistered(call, request.connectorId)).name, request);
    return {};
  },

  async *watchActivity(requests, call) {
    for await (const { connectorId, runId } of requests) {
      yield* activityFeed(call, await getRegistered(call, connectorId), runId);
    }
  },

  async reportActivity(report, call) {
    const connector = await getRegistered(call, report.connectorId);
    await recordUsage(call, report.usage);
    await recordSessions(call, connector, report);
    return {};
  },

  async *holdRequest(requests, call) {
    for await (const request of requests) {
      yield* holdRequest(call, await getRegistered(call, request.connectorId), request);
      return;
    }
  },

  async relayCancel({ keyDigest }, call) {
    await relayCancel(call, keyDigest);
    return {};
  },

  async *watchCancels(requests, call) {
    for await (const { connectorId } of requests) {
      await getRegistered(call, connectorId);
      yield* cancelFeed(call);
    }
  },

  ...errandHandlers,

  async reportHostKey({ connectorId, scanId, hostKey, problem }, call) {
    await reportScan(call, scanId, { connector: (await getRegistered(call, connectorId)).name, hostKey, problem });
    return {};
  },
};
