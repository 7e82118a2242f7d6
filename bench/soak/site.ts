import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fragileLink } from "@gate/testing/fragile-link";
import { startConnector, startControl } from "@gate/testing/gate";
import { startUpstream } from "@gate/testing/http";
import { connectMysql, startMariadb } from "@gate/testing/mariadb";
import { freePort } from "@gate/testing/ports";
import { createDatabase, startPostgres } from "@gate/testing/postgres";
import { newKey, startSshd } from "@gate/testing/ssh";
import { addPolicies } from "../stack.ts";

export const SECRET = "7731-11-0001";
const TABLES = `create table writes (tag varchar(40)); create table people (id int, ssn varchar(20));
  insert into people values (1, '${SECRET}');`;

export type Site = Awaited<ReturnType<typeof startSite>>;

/** Control, two connectors and an upstream of each protocol. Every link that a connector makes can be cut. */
export async function startSite() {
  const [store, postgres, mariadb, sshd, key] = await Promise.all([
    startPostgres(),
    createDatabase(TABLES),
    startMariadb(),
    startSshd(),
    newKey(),
  ]);
  const mysql = await mariadb.createDatabase("shop", TABLES);
  const posted = [];
  const web = await startUpstream({
    "/people": (_, response) =>
      response.setHeader("content-type", "application/json").end(JSON.stringify({ ssn: SECRET })),
    "/writes": ({ url }, response) => posted.push(url.split("=")[1]) && response.end(),
  });
  const control = await startControl({ store: await store.createDatabase() });
  const { api } = control;

  const [toPostgres, toMysql, toWeb, toSshd] = await Promise.all(
    [postgres, mysql, web, sshd].map(({ port }) => fragileLink(port)),
  );
  await api.addResource("pg", { ...postgres, port: toPostgres.port });
  await api.addResource("my", { ...mysql, port: toMysql.port }, { protocol: "mysql" });
  await api.call("POST", "resources", { name: "web", protocol: "http", host: "127.0.0.1", port: toWeb.port });
  await api.call("POST", "resources", { name: "box", ...sshd.resource, port: toSshd.port });
  await addPolicies({ api });
  await api.addIdentity("soak");
  const { token } = await api.call("POST", "identities/soak/tokens", { ttl: "12h" });
  await api.call("POST", "identities/soak/ssh-keys", { public_key: key.publicKey });
  for (const resource of ["pg", "my", "web", "box"])
    await api.call("POST", "grants", { identity: "soak", resource, access: "write" });

  async function addConnector(name) {
    const ports = { mysql: await freePort(), http: await freePort(), ssh: await freePort() };
    const addresses = Object.entries(ports).map(([protocol, port]) => [`${protocol}_addr`, `127.0.0.1:${port}`]);
    const link = await fragileLink(control.port);
    const workers = process.env.SOAK_WORKERS && { workers: Number(process.env.SOAK_WORKERS) };
    const config = { name, ...workers, ...Object.fromEntries(addresses) };
    return Object.assign(await startConnector({ control, controlPlane: { url: link.url }, config }), { ports, link });
  }

  /** The tags of the writes that each upstream has taken, by its own account. */
  async function writes() {
    const file = join(sshd.home, "writes");
    const [rows] = await (await connectMysql(mysql)).query("select tag from writes");
    return {
      postgres: (await postgres.query("select tag from writes")).map(({ tag }) => tag),
      mysql: rows.map(({ tag }) => tag),
      http: posted,
      ssh: existsSync(file) ? readFileSync(file, "utf8").trim().split("\n") : [],
    };
  }
  const connectors = [await addConnector("first"), await addConnector("second")];
  return { control, store, connectors, upstreamLinks: [toPostgres, toMysql, toWeb, toSshd], token, key, writes };
}
