import { randomBytes } from "node:crypto";
import { AdminApi } from "./admin-api.ts";
import { freePort } from "./ports.ts";
import { createDatabase, type Database, type Login } from "./postgres.ts";
import { Service, type ServiceOptions } from "./service.ts";

export type Control = Awaited<ReturnType<typeof startControl>>;
export type Connector = Awaited<ReturnType<typeof startConnector>>;

/** Control on a free port and a fresh store, or on `store` if given. With `config.tls`, bring a client of your own. */
export async function startControl(options: ServiceOptions & { store?: Database; port?: number } = {}) {
  const { config = {}, env, store, port = await freePort() } = options;
  const url = `${config.tls?.enabled ? "https" : "http"}://127.0.0.1:${port}`;
  const database = store ?? (await createDatabase());
  const all = {
    listen_addr: `127.0.0.1:${port}`,
    api_key: `root-${randomBytes(24).toString("hex")}`,
    database: { dsn: database.dsn },
    ...config,
  };
  const service = await new Service("control", `${url}/health`, { config: all, env }).start();
  return Object.assign(service, {
    port,
    url,
    store: database,
    rootKey: all.api_key,
    api: new AdminApi(url, all.api_key),
  });
}

/**
 * A connector on free ports: linked to `control` with a key of its own, or else standalone. `controlPlane` adds to the
 * `control_plane` section. With `ready: false` it is awaited only until it is alive.
 */
export async function startConnector(
  options: ServiceOptions & { control?: Control; controlPlane?: object; ready?: boolean } = {},
) {
  const { control, controlPlane, config, env, ready = true } = options;
  const [port, healthPort] = [await freePort(), await freePort()];
  const name = config?.name ?? `connector-${port}`;
  const key = control && (await control.api.call("POST", "api-keys", { name: `key-${port}`, role: "connector" })).key;
  const healthUrl = `http://127.0.0.1:${healthPort}`;
  const all = {
    name,
    listen_addr: `127.0.0.1:${port}`,
    health_addr: `127.0.0.1:${healthPort}`,
    control_plane: control ? { url: control.url, token: key, ...controlPlane } : controlPlane,
    ...config,
  };
  const service = await new Service("connector", `${healthUrl}/${ready ? "readyz" : "healthz"}`, {
    config: all,
    env,
  }).start();
  const login = (user: string, password: string, database: string): Login => ({
    host: "127.0.0.1",
    port,
    user,
    password,
    database,
  });
  return Object.assign(service, { name, port, healthUrl, key, login });
}

/** Control and one connector, in front of a fresh database that `sql` fills, as the resource `resource`. */
export async function startGate(
  options: { sql?: string; resource?: string; control?: ServiceOptions; connector?: ServiceOptions } = {},
) {
  const { sql, resource = "shop" } = options;
  const [upstream, control] = await Promise.all([createDatabase(sql), startControl(options.control)]);
  const connector = await startConnector({ control, ...options.connector });
  const { api } = control;
  await api.addResource(resource, upstream);

  /** An identity with a token and a grant on the resource. It is also a `Login`, for `psql` and `connect`. */
  async function addUser(name: string, fields: Parameters<AdminApi["addIdentity"]>[1] = {}) {
    const identity = await api.addIdentity(name, { resource, ...fields });
    return { ...identity, ...connector.login(name, identity.token, fields.resource ?? resource) };
  }

  return { api, control, connector, upstream, resource, addUser };
}
