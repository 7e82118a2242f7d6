import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { JsonObject } from "@bufbuild/protobuf";
import { readSettings } from "@gate/shared/config/load";
import type { YamlSource } from "@gate/shared/config/yaml-source";
import { GateError } from "@gate/shared/errors";
import { EndpointSchema } from "@gate/shared/gen/gate/v1/endpoint_pb";
import { GrantSchema, GroupSchema, IdentitySchema } from "@gate/shared/gen/gate/v1/identity_group_pb";
import { ResourceSchema } from "@gate/shared/gen/gate/v1/resource_policy_pb";
import { WebhookSchema } from "@gate/shared/gen/gate/v1/webhook_access_pb";
import { z } from "zod";
import { objectSchema } from "../api/object-schema.ts";
import { readDocuments } from "../api/yaml-file.ts";
import { controlClient } from "../client.ts";
import type { RolloutOptions } from "./options.ts";
import { ROLLOUT_MS, reportPlan } from "./report.ts";

const KINDS = {
  groups: GroupSchema,
  resources: ResourceSchema,
  identities: IdentitySchema,
  grants: GrantSchema,
  endpoints: EndpointSchema,
  webhooks: WebhookSchema,
};

const fileSchema = z.strictObject(
  Object.fromEntries(
    Object.entries(KINDS).map(([plural, message]) => [plural, z.array(objectSchema(message)).default([])]),
  ),
);

interface Entry {
  object: JsonObject;
  file: string;
  source: YamlSource;
  index: number;
}

export async function applyFiles(options: RolloutOptions & { file: string[] }): Promise<void> {
  const entries: Record<string, Entry[]> = {};
  for (const file of new Set((await Promise.all(options.file.map(filesAt))).flat())) {
    for (const source of await readDocuments(file)) {
      for (const [plural, objects] of Object.entries(
        readSettings(source, file, fileSchema, { needsVariables: true }),
      )) {
        // A key with nothing after it has been read as undefined, which JSON leaves out.
        const located = objects.map((object, index) => ({
          object: JSON.parse(JSON.stringify(object)),
          file,
          source,
          index,
        }));
        entries[plural] = [...(entries[plural] ?? []), ...located];
      }
    }
  }
  const lists = Object.entries(entries).map(([plural, list]) => [plural, list.map(({ object }) => object)]);
  const { name, dryRun, prune, takeOver } = options;
  const client = await controlClient();
  const plan = await client
    .apply({ name, dryRun, prune, takeOver, ...Object.fromEntries(lists) }, { signal: AbortSignal.timeout(ROLLOUT_MS) })
    .catch((error) => Promise.reject(located(error, entries)));
  await reportPlan(client, plan, options);
}

async function filesAt(path: string): Promise<string[]> {
  if (!(await stat(path).catch(() => undefined))?.isDirectory()) return [path];
  const names = (await readdir(path, { recursive: true })).filter(
    (name) => /\.(ya?ml|json)$/i.test(name) && !/(^|[/\\])\./.test(name),
  );
  if (names.length === 0) throw new GateError("not_found", `there is no .yaml, .yml or .json file in ${path}`);
  return names.sort().map((name) => join(path, name));
}

/** Control names an object by its place in the request, which people know as a file and a line. */
function located(error: unknown, entries: Record<string, Entry[]>): unknown {
  if (!(error instanceof GateError)) return error;
  const [, plural = "", position, problem = ""] = /^(\w+)\[(\d+)\]: (.*)$/s.exec(error.message) ?? [];
  const entry = entries[plural]?.[Number(position)];
  if (!entry) return error;
  const field = /^([\w.]+)[:,[]/.exec(problem)?.[1]?.split(".") ?? [];
  const line = entry.source.lineOf([plural, entry.index, ...field]);
  return new GateError(error.code, `${entry.file}:${line}: ${plural}[${entry.index}]: ${problem}`);
}
