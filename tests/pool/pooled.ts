import { once } from "node:events";
import { cancelRequest } from "@gate/connector/protocols/postgres/wire/startup.ts";
import { until } from "@gate/testing/until.ts";
import { errorsOf, openSocket, type RawClient, rowsOf } from "../postgres/raw-client.ts";

let count = 0;

/** A new pooled resource on the gate's upstream, with a login for each of its users `plain` and `masked`. */
export async function addPool(gate, pool: object, upstream = gate.upstream) {
  const name = `pool-${++count}`;
  const { api, connector } = gate;
  const { host, port, database, user: username, password } = upstream;
  const credentials = { username, password };
  await api.call("POST", "resources", { name, protocol: "postgres", host, port, database, credentials, pool });
  const grant = (identity) => api.call("POST", "grants", { identity, resource: name, access: "write" });
  const [{ id: grantId }] = await Promise.all([grant("plain"), grant("masked")]);
  await api.synced();

  /** The sum of this pool's series of that name whose labels include `label`. */
  async function metric(series: string, label = "") {
    const lines = (await (await fetch(`${connector.healthUrl}/metrics`)).text()).split("\n");
    const own = lines.filter((line) => line.startsWith(`gate_pool_${series}{`) && line.includes(`"${name}"`));
    return own.filter((line) => line.includes(label)).reduce((sum, line) => sum + Number(line.split(" ")[1]), 0);
  }
  const reaches = (series: string, wanted: number, label = "") =>
    until(`${series} ${label} to be ${wanted}`, async () => (await metric(series, label)) === wanted);
  const [plain, masked] = [gate.plain, gate.masked].map((login) => ({ ...login, database: name }));
  return { name, plain, masked, grantId, metric, reaches };
}

/** The rows that the statements give, or else their errors. */
export async function ask(client: RawClient, ...statements: string[]): Promise<string> {
  const received = await client.run(...statements);
  return (errorsOf(received).length > 0 ? errorsOf(received) : rowsOf(received)).join("\n");
}

export async function cancel(login, client: RawClient): Promise<void> {
  await once((await openSocket(login)).resume().end(cancelRequest(client.key)), "close");
}

export async function isRunning(upstream, text: string): Promise<boolean> {
  const found = await upstream.query("select from pg_stat_activity where state = 'active' and query = $1", [text]);
  return found.length > 0;
}
