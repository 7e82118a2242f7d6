import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "@gate/testing/cleanup";
import { runGate } from "@gate/testing/cli";
import { startConnector } from "@gate/testing/gate";
import { needs } from "@gate/testing/needs";
import { freePort } from "@gate/testing/ports";
import { createDatabase, query } from "@gate/testing/postgres";
import { postgresTool } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import { until } from "@gate/testing/until";
import { TOTP } from "otpauth";
import { Webhook } from "standardwebhooks";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { findSaved } from "../../apps/cli/src/login/saved.ts";
import { auditorOf } from "../audit/log.ts";
import { startReceiver } from "../webhooks/receiver.ts";
import { releases } from "./releases.ts";
import { controlIn, hostKeyAt, SHOP, standaloneOutcome } from "./shop.ts";

describe.runIf(needs("postgresql", "openssh")).each(releases())("what $version stored", ({ folder: committed }) => {
  const textOf = (name: string) => readFileSync(join(committed, name), "utf8");
  const expected = JSON.parse(textOf("expected.json"));
  let folder, upstream, control, api, connector, sshPort, fromCache;
  const lists = {};
  const gate = (...args: string[]) => stdoutOf(runGate(args, { env: control.env, cwd: connector.folder }));
  const asAda = { token: expected.tokens.ada };

  beforeAll(async () => {
    folder = tempDir();
    cpSync(committed, folder, { recursive: true });
    const store = await createDatabase();
    const flags = ["--no-owner", "--single-transaction", `--dbname=${store.database}`, join(folder, "store.dump")];
    await stdoutOf(postgresTool("pg_restore", store, flags));

    // Only the set's own credentials open this database.
    upstream = { ...store.superuser, ...expected.upstream };
    await query(store.superuser, `create role ${upstream.user} login password '${upstream.password}'`);
    await query(store.superuser, `create database ${upstream.database} owner ${upstream.user}`);
    await query(upstream, SHOP);

    const port = await freePort();
    sshPort = await freePort();
    connector = await startConnector({
      controlPlane: { url: `http://127.0.0.1:${port}`, token: expected.connector.key },
      config: { name: expected.connector.name, data_dir: join(folder, "connector"), ssh_addr: `127.0.0.1:${sshPort}` },
      ready: false,
    });
    [fromCache] = await connector.program.waitFor(/^.*the cached snapshot.*$/m);
    control = await controlIn(join(folder, "control"), { store, port, recordingDir: join(folder, "recordings") });
    api = control.api;
    for (const name of Object.keys(expected.lists)) lists[name] = await api.call("GET", name);
    await api.findEvent({ q: "select 'in the spool'" });
    await api.apply("PATCH", "resources/shop", { port: upstream.port });
  });

  test("every object is there, with every field", async () => {
    const withoutUse = (json) =>
      JSON.parse(JSON.stringify(json), (key, value) => (/^used_/.test(key) ? undefined : value));
    expect(lists).toMatchObject(withoutUse(expected.lists));
    const { queries } = await api.call("GET", "me/resources/shop/queries", undefined, asAda);
    expect(queries).toMatchObject([{ name: "all", sql: "table customers" }]);
    const { ssh_keys } = await api.call("GET", "identities/ada/ssh-keys");
    expect(ssh_keys).toHaveLength(1);
  });

  test("the audit log is whole, and verifies against its checkpoint", async () => {
    const eventsIn = (text: string) =>
      text
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line));
    const events = eventsIn(textOf("audit.jsonl"));
    expect(eventsIn(await gate("audit", "export")).slice(0, events.length)).toMatchObject(events);
    await gate("audit", "verify", "--checkpoint", join(folder, "audit.checkpoint"));
    await api.findEvent({ identity: "ada", decision: "block", q: "DROP TABLE" });
  });

  test("a token logs in with the sealed credentials, and the stored policy judges as it did", async () => {
    const ada = connector.login("ada", expected.tokens.ada, "shop");
    expect(await query(ada, "select name, ssn from customers")).toEqual([{ name: "Zoë", ssn: expected.masked.ssn }]);
    await expect(query(ada, "drop table customers")).rejects.toThrow("nothing is dropped");
    const { values } = await api.call("POST", "decrypt", { values: [expected.masked.card] });
    expect(values).toEqual([{ text: "4000-0001" }]);
    expect(await hostKeyAt(sshPort)).toBe(expected.connector.hostKey);
  });

  test("a key, a password and a TOTP secret still hold", async () => {
    await api.call("GET", "resources", undefined, { token: expected.apiKey });
    const signIn = { name: "ada", password: expected.password };
    expect(await api.call("POST", "sign-in/password", signIn, { token: null })).toMatchObject({ identity: "ada" });
    const totp_code = new TOTP({ secret: expected.totpSecret }).generate();
    await api.call("POST", "me/totp/confirm", { totp_code }, asAda);
    expect(await api.call("GET", "identities/ada/account")).toMatchObject({ has_totp: true });
  });

  test("a webhook signs with its secret", async () => {
    const receiver = await startReceiver();
    await api.call("PATCH", "webhooks/hook", { url: receiver.url });
    await api.call("POST", "webhooks/hook/test");
    const { body, headers } = await receiver.call(1);
    expect(new Webhook(expected.webhookSecret).verify(body, headers)).toMatchObject({ type: "webhook.test" });
  });

  test("a backtest reads the inputs of past requests, and the bundle is what was synced", async () => {
    await api.addPolicy(
      "no-cards",
      'pre_request := {"action": "block"} if "public.customers.card" in input.query.columns',
      {
        state: "draft",
      },
    );
    const { samples } = await api.call("POST", "policies/no-cards/backtest", { since: "2000-01-01T00:00:00Z" });
    expect(samples).toMatchObject([{ request: "select name, ssn, card from customers" }]);
    await gate("policy", "sync", join(folder, "bundle.tar.gz"));
    expect((await api.call("GET", "policies/guard")).rego).toBe(expected.lists.policies.policies[0].rego);
  });

  test("the connector starts from its cache, and delivers its spool, journals and dead letters", async () => {
    expect(JSON.parse(fromCache)).toMatchObject({ version: expected.connector.snapshotVersion });
    const spooled = { identity: "nightly", resource: "shop", kind: "request", decision: "allow" };
    expect(await api.findEvent({ q: "select 'in the spool'" })).toMatchObject({ ...spooled, rows: 1 });
    expect((await api.findEvent({ q: "in_the_journal" })).error).toContain("its outcome is unknown");
    const used = async () => Number((await api.call("GET", `grants/${expected.quotaGrantId}`)).used_queries);
    expect(await until("the use of the quota", used)).toBe(2);
    const replayed = await gate("replay-dead-letters", "--config", "config.yaml", "--json");
    expect(JSON.parse(replayed)).toEqual({ replayed: 1, left: 0 });
    await api.findEvent({ q: "a dead letter" });
    expect(await auditorOf(control).findings()).toEqual([]);
  });

  test.each(["in the store", "in a file", "in the spool"])("the recording that lay %s replays", async (text) => {
    const { id } = await until("the recording", async () =>
      (await api.call("GET", "recordings")).recordings.find((one) => one.request === `echo ${text}` && one.ended_at),
    );
    expect(await gate("replay", id, "--text")).toBe(text);
  });

  test("a standalone connector keeps its hashes and its host key", async () => {
    expect(await standaloneOutcome(join(folder, "standalone"), upstream)).toEqual(expected.standalone);
  });

  test("the command finds its saved login", async () => {
    vi.stubEnv("GATE_CONFIG_DIR", join(folder, "cli")).stubEnv("GATE_URL", "");
    onTestFinished(() => void vi.unstubAllEnvs());
    const saved = { tokens: [{ token: expect.stringMatching(/^gate_tok_/) }] };
    expect(await findSaved()).toMatchObject({ url: expected.savedLoginUrl, saved });
  });
});
