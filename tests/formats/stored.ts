import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bury } from "@gate/connector/audit/dead-letters";
import { decodeSegment } from "@gate/shared/audit/segment";
import { rego } from "@gate/testing/admin-api";
import { tempDir } from "@gate/testing/cleanup";
import { runGate } from "@gate/testing/cli";
import { startConnector } from "@gate/testing/gate";
import { freePort } from "@gate/testing/ports";
import { connect, createDatabase, query } from "@gate/testing/postgres";
import { postgresTool } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import { newKey, sshClient, startSshd } from "@gate/testing/ssh";
import { until } from "@gate/testing/until";
import { controlIn, HASH_SSN, hostKeyAt, SHOP, standaloneOutcome } from "./shop.ts";

const PASSWORD = "an invented passphrase";
const CONNECTOR = "edge";
const COLLECTIONS = ["resources", "identities", "groups", "grants", "policies", "endpoints", "webhooks", "api-keys"];

const BUNDLE = {
  "data.json": '{"regions": {"support": ["eu"]}}',
  "guard.rego": rego(`
pre_request := {"action": "block", "reason": "nothing is dropped"} if input.query.type == "drop"

post_request := {
	"action": "mask",
	"masks": [${HASH_SSN}, {"column": "card", "strategy": "encrypt"}],
	"filters": [{"table": "customers", "where": {"region": data.regions.support}}],
} if "support" in input.user.groups`),
};

/**
 * Uses this build as a small site would, and leaves all that it stored in `folder`. Returns what must be found there
 * again. Tokens and grants get no end, so that the set does not age.
 */
export async function storeEverything(folder: string) {
  const [store, upstream, sshd, sshKey] = await Promise.all([
    createDatabase(),
    createDatabase(SHOP),
    startSshd(),
    newKey("-t", "ed25519", "-C", "ada"),
  ]);
  const [port, sshPort] = [await freePort(), await freePort()];
  const controlDir = join(folder, "control");
  let control = await controlIn(controlDir, { store, port });
  const { api, env } = control;
  const gate = (...args: string[]) => stdoutOf(runGate(args, { env }));

  const bundle = join(folder, "bundle.tar.gz");
  await gate("policy", "build", tempDir(BUNDLE), "--output", bundle);
  await gate("policy", "sync", bundle);
  await api.addResource("shop", upstream, { environment: "production", labels: { team: "sales" } });
  await api.call("POST", "resources", { name: "web", ...sshd.resource });
  const secrets = await addPeople(api, sshKey.publicKey);
  const webhook = await api.call("POST", "webhooks", { name: "hook", url: control.url, events: ["webhook.test"] });

  const connector = await startConnector({ control, config: { name: CONNECTOR, ssh_addr: `127.0.0.1:${sshPort}` } });
  await api.synced();
  const ada = connector.login("ada", secrets.tokens.ada, "shop");
  const [masked] = await query(ada, "select name, ssn, card from customers");
  await query(ada, "drop table customers").catch(() => {});
  const record = (text: string) => stdoutOf(sshClient(sshPort, "ada+web", sshKey.file).ssh(`echo ${text}`));
  async function recordAtControl(text: string) {
    await record(text);
    await until("the recording", async () =>
      (await api.call("GET", "recordings")).recordings.some((one) => one.request === `echo ${text}` && one.ended_at),
    );
  }
  await recordAtControl("in the store");
  await control.stop();
  control = await controlIn(controlDir, { store, port, recordingDir: join(folder, "recordings") });
  await recordAtControl("in a file");
  await api.findEvent({ q: "echo in a file" });

  const loginEnv = { GATE_CONFIG_DIR: join(folder, "cli") };
  const login = ["login", control.url, "--user", "ada", "--password-stdin"];
  await stdoutOf(runGate(login, { env: loginEnv, input: `${PASSWORD}\n` }));
  await api.synced();
  const lists = {};
  for (const name of COLLECTIONS) lists[name] = await api.call("GET", name);
  const snapshotVersion = Number((await api.call("GET", "connectors")).config_version);
  writeFileSync(join(folder, "audit.checkpoint"), `${await gate("audit", "checkpoint")}\n`);
  writeFileSync(join(folder, "audit.jsonl"), `${await gate("audit", "export")}\n`);
  await control.stop();
  await stdoutOf(postgresTool("pg_dump", store, ["--format=custom", `--file=${join(folder, "store.dump")}`]));

  // With control away, all that follows stays with the connector, which is then killed in the middle of a request.
  const job = connector.login("nightly", secrets.tokens.nightly, "shop");
  await query(job, "select 'in the spool'");
  await record("in the spool");
  const hostKey = await hostKeyAt(sshPort);
  const spool = join(connector.dataDir, "spool");
  await until("the spool", () => spooled(spool, "echo in the spool"));
  (await connect(job)).query("select pg_sleep(600) as in_the_journal").catch(() => {});
  await until("the journal", () => spooled(join(spool, "running"), "in_the_journal"));
  await connector.stop("SIGKILL");
  const connectorDir = join(folder, "connector");
  cpSync(connector.dataDir, connectorDir, { recursive: true });
  rmSync(join(connectorDir, "connector.pid"));
  await buryOne(spooled(spool, "select 'in the spool'"), join(connectorDir, "dead-letters"));

  mkdirSync(join(folder, "standalone"));
  return {
    ...secrets,
    password: PASSWORD,
    upstream: { user: upstream.user, password: upstream.password, database: upstream.database },
    webhookSecret: webhook.secret,
    connector: { name: CONNECTOR, key: connector.key, snapshotVersion, hostKey },
    savedLoginUrl: control.url,
    masked,
    standalone: await standaloneOutcome(join(folder, "standalone"), upstream),
    lists,
  };
}

async function addPeople(api, publicKey: string) {
  const create = (path: string, body: object) => api.call("POST", path, body);
  await create("groups", { name: "support" });
  await create("identities", { name: "ada", email: "ada@example.com", groups: ["support"], attributes: { level: 2 } });
  await create("identities", { name: "nightly", type: "machine" });
  await create("identities/ada/password", { password: PASSWORD });
  await create("identities/ada/ssh-keys", { public_key: publicKey });
  for (const resource of ["shop", "web"]) await create("grants", { group: "support", resource, access: "write" });
  const quota = await create("grants", { identity: "nightly", resource: "shop", access: "write", max_queries: 100 });
  await create("endpoints", { name: "names", resource: "shop", sql: "select name from customers where region = :r" });
  const tokens = {
    ada: (await create("identities/ada/tokens", { scope: "api" })).token,
    nightly: (await create("identities/nightly/tokens", {})).token,
  };
  const asAda = { token: tokens.ada };
  await api.call("POST", "me/queries", { resource: "shop", name: "all", sql: "table customers" }, asAda);
  // Left unconfirmed, since a code that has been used would tie the set to this day's clock.
  const totp = await api.call("POST", "me/totp", { password: PASSWORD }, asAda);
  const { key: apiKey } = await create("api-keys", { name: "auditor", role: "readonly" });
  return { tokens, apiKey, totpSecret: totp.secret, quotaGrantId: quota.id };
}

/** The segment in `dir` that holds `text`. */
function spooled(dir: string, text: string): string | undefined {
  return readdirSync(dir)
    .filter((name) => name.endsWith(".jsonl"))
    .map((name) => readFileSync(join(dir, name), "utf8"))
    .find((segment) => segment.includes(text));
}

/** This control refuses no event of this connector's, so a spooled one is given another id and text, and buried. */
async function buryOne(segment: string, dir: string): Promise<void> {
  const { id, line, request } = decodeSegment(segment, JSON.stringify).records.find((one) => one.request);
  const other = segment.replace(id, crypto.randomUUID()).replace(request, "select 'a dead letter'");
  await bury(dir, Buffer.from(other), [{ index: line, reason: "control refused it" }]);
}
