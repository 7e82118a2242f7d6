import type { Login } from "./postgres.ts";
import { until } from "./until.ts";

export interface CallOptions {
  /** In place of the root key. Null sends no key. */
  token?: string | null;
  headers?: Record<string, string>;
}

/** A policy's source from its rules alone. */
export function rego(rules: string): string {
  return `package formal.v2\n\n${rules}\n`;
}

/** Control's JSON API, as a script would use it. The helpers that change something return once connectors enforce it. */
export class AdminApi {
  constructor(
    readonly url: string,
    readonly rootKey: string,
  ) {}

  /** One request, whatever its status. `path` is relative to /api/v1/. */
  async request(method: string, path: string, body?: unknown, { token = this.rootKey, headers }: CallOptions = {}) {
    const response = await fetch(`${this.url}/api/v1/${path}`, {
      method,
      headers: {
        "content-type": "application/json",
        ...(token !== null && { authorization: `Bearer ${token}` }),
        ...headers,
      },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = text !== "" && response.headers.get("content-type")?.includes("application/json");
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }

  /** The body of a request that has to succeed. */
  async call(method: string, path: string, body?: unknown, options?: CallOptions) {
    const reply = await this.request(method, path, body, options);
    if (reply.status >= 300) throw new Error(`${method} ${path} gave ${reply.status}: ${reply.text}`);
    return reply.body;
  }

  /** As `call`, and then waits until the change is enforced. */
  async apply(method: string, path: string, body?: unknown) {
    const reply = await this.call(method, path, body);
    await this.synced();
    return reply;
  }

  /** Waits until no online connector lags behind. */
  async synced(): Promise<void> {
    await until("the connectors to catch up", async () => {
      const list = await this.call("GET", "connectors");
      return !list.connectors.some((one) => one.online && Number(one.applied_version) < Number(list.config_version));
    });
  }

  /** A Postgres resource that logs in as `upstream`. With `credentials: undefined` it is passthrough. */
  addResource(name: string, upstream: Login, fields: object = {}) {
    const { host, port, database, user: username, password } = upstream;
    return this.apply("POST", "resources", {
      name,
      protocol: "postgres",
      host,
      port,
      database,
      credentials: { username, password },
      ...fields,
    });
  }

  /** An identity with a token, and a grant if `resource` is given. Its groups are created as needed. */
  async addIdentity(
    name: string,
    {
      resource,
      access = "write",
      ...fields
    }: { resource?: string; access?: string; groups?: string[]; [field: string]: unknown } = {},
  ) {
    for (const group of fields.groups ?? []) {
      if ((await this.request("GET", `groups/${encodeURIComponent(group)}`)).status === 404)
        await this.call("POST", "groups", { name: group });
    }
    const { id } = await this.call("POST", "identities", { name, type: "human", ...fields });
    const grant = resource && (await this.call("POST", "grants", { identity: name, resource, access }));
    const issued = await this.apply("POST", `identities/${id}/tokens`, { ttl: "1h" });
    return { name, id, token: issued.token, tokenId: issued.id, grantId: grant?.id };
  }

  /** An active policy from its rules, unless `fields` says otherwise. */
  addPolicy(name: string, rules: string, fields: object = {}) {
    return this.apply("POST", "policies", { name, rego: rego(rules), state: "active", ...fields });
  }

  /** The newest audit event that passes the API's `filter` and `accept`, once it has arrived. */
  findEvent(filter: Record<string, string>, accept = (_event) => true) {
    return until(`an audit event like ${JSON.stringify(filter)}`, async () => {
      const { events } = await this.call("GET", `audit?${new URLSearchParams(filter)}`);
      return events.find(accept);
    });
  }
}
