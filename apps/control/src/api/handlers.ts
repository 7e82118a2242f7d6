import type { DescMethod } from "@bufbuild/protobuf";
import { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import { SignInService } from "@gate/shared/gen/gate/v1/sign_in_pb";
import { accessHandlers } from "../access/handlers.ts";
import { apiKeyHandlers } from "../api-keys/handlers.ts";
import { auditHandlers } from "../audit/handlers.ts";
import { connectorService } from "../connectors/connector-service.ts";
import { connectorHandlers } from "../connectors/handlers.ts";
import { consoleHandlers } from "../console/handlers.ts";
import { endpointHandlers } from "../endpoints/handlers.ts";
import { trialHandlers } from "../errands/trial-handlers.ts";
import { grantHandlers } from "../grants/handlers.ts";
import { groupHandlers } from "../groups/handlers.ts";
import { identityHandlers } from "../identities/handlers.ts";
import { tokenHandlers } from "../identities/token-handlers.ts";
import { operatorHandlers } from "../operator/handlers.ts";
import { selfServiceHandlers } from "../operator/self-service.ts";
import { decryptValues } from "../organizations/decrypt-values.ts";
import { organizationHandlers } from "../organizations/handlers.ts";
import { overviewHandlers } from "../overview/handlers.ts";
import { policyHandlers } from "../policies/handlers.ts";
import { recordingHandlers } from "../recordings/handlers.ts";
import { resourceHandlers } from "../resources/handlers.ts";
import { rolloutHandlers } from "../rollout/handlers.ts";
import { sessionHandlers } from "../sessions/handlers.ts";
import { signInService } from "../sign-in/handlers.ts";
import { hostKeyHandlers } from "../ssh/host-key-handlers.ts";
import { sshKeyHandlers } from "../ssh/key-handlers.ts";
import { webhookHandlers } from "../webhooks/handlers.ts";
import type { AdminHandlers, StreamHandler, UnaryHandler } from "./call.ts";

const controlPlaneService: AdminHandlers = {
  ...organizationHandlers,
  ...apiKeyHandlers,
  ...resourceHandlers,
  ...policyHandlers,
  ...identityHandlers,
  ...tokenHandlers,
  ...sshKeyHandlers,
  ...hostKeyHandlers,
  ...recordingHandlers,
  ...groupHandlers,
  ...grantHandlers,
  ...endpointHandlers,
  ...connectorHandlers,
  ...accessHandlers,
  ...sessionHandlers,
  ...webhookHandlers,
  ...operatorHandlers,
  ...rolloutHandlers,
  ...auditHandlers,
  ...overviewHandlers,
  ...selfServiceHandlers,
  ...trialHandlers,
  ...consoleHandlers,
  decryptValues,
};

const TABLES: Record<string, Record<string, unknown>> = {
  [ControlPlaneService.typeName]: controlPlaneService,
  [SignInService.typeName]: signInService,
  [ConnectorService.typeName]: connectorService,
};

/** The types of the tables have already matched each handler with its RPC. */
export function handlerOf<Handler extends UnaryHandler | StreamHandler>(method: DescMethod): Handler {
  return TABLES[method.parent.typeName]?.[method.localName] as Handler;
}
