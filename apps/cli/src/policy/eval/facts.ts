import { parseYaml } from "@gate/shared/config/yaml-source";
import { GateError } from "@gate/shared/errors";
import type { RequestFacts, SessionFacts } from "@gate/shared/policy/input";
import { readTextFile } from "@gate/shared/text-file";
import { z } from "zod";
import type { EvalOptions } from "./options.ts";

export type PartialFacts = { [Part in keyof SessionFacts]?: Partial<SessionFacts[Part]> };

const text = z.string();
const anything = z.record(text, z.unknown());
// Strict, because a misspelt key would make a trial of something else without a word.
const some = <Shape extends z.ZodRawShape>(shape: Shape) => z.strictObject(shape).partial();
const inputFile = some({
  user: some({ name: text, email: text, type: text, groups: z.array(text), attributes: anything }),
  resource: some({ name: text, protocol: text, database: text, environment: text, labels: z.record(text, text) }),
  client: some({ ip: text, application: text, tls: z.boolean() }),
  query: anything,
  http: anything,
  ssh: anything,
  redis: anything,
});

/** The request's part is passed on as it is written. */
export async function readInput(file: string): Promise<{ facts: PartialFacts; request: RequestFacts }> {
  const source = parseYaml(await readTextFile(file), file);
  const { data, error } = inputFile.safeParse(source.data);
  if (!data) {
    const { path = [], message } = error.issues[0] ?? {};
    throw new GateError(
      "invalid_argument",
      `${file}:${source.lineOf(path)}: ${["input", ...path].join(".")}: ${message}`,
    );
  }
  const { user, resource, client, ...request } = data;
  return { facts: { user, resource, client }, request: request as RequestFacts };
}

export function factsOfFlags(options: EvalOptions): PartialFacts {
  const { protocol, database, environment, ip, tls } = options;
  const attributes = Object.fromEntries((options.attribute ?? []).map(([key, value]) => [key, jsonOrText(value)]));
  // A connector reads a header's bytes as latin1.
  const userAgent = options.header?.find(([name]) => name.toLowerCase() === "user-agent")?.[1];
  return {
    user: { name: options.user, groups: options.group, attributes },
    resource: {
      name: options.resource,
      protocol,
      database,
      environment,
      labels: Object.fromEntries(options.label ?? []),
    },
    client: { ip, tls, application: options.application ?? (userAgent && Buffer.from(userAgent).toString("latin1")) },
  };
}

/** Later layers win. Attributes and labels do so key by key. */
export function layered(protocol: string, ...layers: PartialFacts[]): SessionFacts {
  const facts: SessionFacts = {
    user: { name: "someone", email: "", type: "human", groups: [], attributes: {} },
    resource: { name: "resource", protocol, database: "", environment: "", labels: {} },
    client: { ip: "127.0.0.1", application: "", tls: false },
  };
  for (const { user, resource, client } of layers) {
    const attributes = { ...facts.user.attributes, ...user?.attributes };
    const labels = { ...facts.resource.labels, ...resource?.labels };
    Object.assign(facts.user, given(user), { attributes });
    Object.assign(facts.resource, given(resource), { labels });
    Object.assign(facts.client, given(client));
  }
  return facts;
}

function given(fields: object = {}): object {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

function jsonOrText(value: string): unknown {
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}
