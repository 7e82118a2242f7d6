import { type DescMethod, type JsonObject, toJson } from "@bufbuild/protobuf";
import { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import { CredentialsSchema } from "@gate/shared/gen/gate/v1/resource_policy_pb";
import type { Call } from "../api/call.ts";
import { credentialsOf } from "../resources/credentials.ts";
import { resources } from "../store/collections.ts";
import { storedWebhook } from "../webhooks/stored.ts";

/** A kind of object that can be applied, through the RPCs of its collection. */
export interface Kind {
  noun: string;
  /** Its list in a request, and in the reply of its `list`. */
  plural: "groups" | "resources" | "identities" | "grants" | "endpoints" | "webhooks";
  rpcs: Record<"list" | "create" | "update" | "delete", DescMethod>;
  nameOf(object: JsonObject): string;
  /** Set where several objects may have one name. */
  hasNamesakes?: boolean;
  /** Fields that a plan does not show, and that are kept when a file stops giving them. */
  secrets?: { fields: readonly string[]; load(call: Call, id: string): Promise<JsonObject> };
}

function rpcsOf(singular: string, plural: string): Kind["rpcs"] {
  const rpc = (name: string) => {
    const method = ControlPlaneService.methods.find((candidate) => candidate.name === name);
    if (!method) throw new Error(`there is no RPC ${name}`);
    return method;
  };
  return {
    list: rpc(`List${plural}`),
    create: rpc(`Create${singular}`),
    update: rpc(`Update${singular}`),
    delete: rpc(`Delete${singular}`),
  };
}

const nameOf = ({ name }: JsonObject) => String(name);

async function storedCredentials(call: Call, id: string): Promise<JsonObject> {
  const stored = credentialsOf(await resources.get(call, id), call.vault);
  if (!stored) return {};
  return {
    credentials: stored === "damaged" ? stored : toJson(CredentialsSchema, stored, { useProtoFieldName: true }),
  };
}

async function storedWebhookSecrets(call: Call, id: string): Promise<JsonObject> {
  const { url = "", secret = "" } = await storedWebhook(call, id);
  return { url, secret };
}

/** Each refers only to kinds before it. */
export const KINDS: readonly Kind[] = [
  { noun: "group", plural: "groups", rpcs: rpcsOf("Group", "Groups"), nameOf },
  {
    noun: "resource",
    plural: "resources",
    rpcs: rpcsOf("Resource", "Resources"),
    nameOf,
    secrets: { fields: ["credentials"], load: storedCredentials },
  },
  { noun: "identity", plural: "identities", rpcs: rpcsOf("Identity", "Identities"), nameOf },
  {
    noun: "grant",
    plural: "grants",
    rpcs: rpcsOf("Grant", "Grants"),
    nameOf: ({ identity, group, resource }) => `${identity || `group ${group}`} on ${resource}`,
    hasNamesakes: true,
  },
  { noun: "endpoint", plural: "endpoints", rpcs: rpcsOf("Endpoint", "Endpoints"), nameOf },
  {
    noun: "webhook",
    plural: "webhooks",
    rpcs: rpcsOf("Webhook", "Webhooks"),
    nameOf,
    secrets: { fields: ["url", "secret"], load: storedWebhookSecrets },
  },
];
