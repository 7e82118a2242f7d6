// What the sets were made with, and are opened with. Committed sets rest on it, so it may only grow.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { AdminApi, rego } from "@gate/testing/admin-api";
import { tempFile } from "@gate/testing/cleanup";
import { startConnector, startControl } from "@gate/testing/gate";
import { freePort } from "@gate/testing/ports";
import { query } from "@gate/testing/postgres";
import { run, stdoutOf } from "@gate/testing/processes";

export const SHOP = `
  create table customers (name text, ssn text, card text, region text);
  insert into customers values ('Zoë', '000-00-0001', '4000-0001', 'eu'), ('Sam', '000-00-0002', '4000-0002', 'us')`;

export const HASH_SSN = '{"column": "ssn", "strategy": "hash"}';

/** Control on the keys that it generates into `data_dir`. Nothing expires, since no retention is set. */
export async function controlIn(data_dir: string, { store, port, recordingDir = "" }) {
  const config = {
    data_dir,
    api_key: "",
    recording: { dir: recordingDir },
    delivery: { allow_private_targets: true },
  };
  const control = await startControl({ store, port, config });
  const rootKey = readFileSync(join(data_dir, "root.key"), "utf8").trim();
  const env = { GATE_URL: control.url, GATE_TOKEN: rootKey };
  return Object.assign(control, { rootKey, env, api: new AdminApi(control.url, rootKey) });
}

export async function hostKeyAt(port: number): Promise<string> {
  const line = await stdoutOf(run("ssh-keyscan", ["-t", "ed25519", "-p", String(port), "127.0.0.1"]));
  return line.split(" ").at(-1);
}

/** What follows from the keys that a standalone connector keeps in `data_dir`. */
export async function standaloneOutcome(data_dir: string, upstream) {
  const sshPort = await freePort();
  const path = tempFile("hash.rego", rego(`post_request := {"action": "mask", "masks": [${HASH_SSN}]}`));
  const { host, port, database, user, password } = upstream;
  const resources = [{ name: "shop", protocol: "postgres", host, port, database }];
  const config = { data_dir, ssh_addr: `127.0.0.1:${sshPort}`, resources, policies: [{ path }] };
  const connector = await startConnector({ config });
  const [{ ssn }] = await query(connector.login(user, password, "shop"), "select ssn from customers order by name");
  const hostKey = await hostKeyAt(sshPort);
  await connector.stop();
  return { hash: ssn, hostKey };
}
