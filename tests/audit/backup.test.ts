import { randomBytes } from "node:crypto";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir, tempFile } from "@gate/testing/cleanup";
import { runGate } from "@gate/testing/cli";
import { startControl, startGate } from "@gate/testing/gate";
import { needs } from "@gate/testing/needs";
import { createDatabase, query } from "@gate/testing/postgres";
import { postgresTool } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import { beforeAll, describe, expect, test } from "vitest";
import { ENCRYPTION_KEY, postgresResource, registerConnector, runControl } from "../control/control.ts";
import { auditorOf, manyEvents, openLog } from "./log.ts";

const newKey = () => randomBytes(32).toString("base64");
const configFile = (config) => tempFile("control.yaml", JSON.stringify({ data_dir: tempDir(), ...config }));
const rotate = (config, ...args) => runGate(["rotate-key", "--config", configFile(config), ...args]);

describe.runIf(needs("postgresql"))("restoring from pg_dump", () => {
  test("brings back tokens, credentials, policies, hashes and the log, for a connector that kept running", async () => {
    const config = { encryption_key: ENCRYPTION_KEY };
    const gate = await startGate({ sql: "create table t as select 'x' as ssn", control: { config } });
    const alice = await gate.addUser("alice");
    const masks = '[{"column": "ssn", "strategy": "hash"}]';
    await gate.api.addPolicy("pii", `post_request := {"action": "mask", "masks": ${masks}}`);
    const hashed = await query(alice, "select ssn as before from t");
    await gate.api.findEvent({ q: "as before" });
    const inDump = await auditorOf(gate.control).client.getAuditCheckpoint();
    const dump = join(tempDir(), "gate.dump");
    await stdoutOf(postgresTool("pg_dump", gate.control.store, ["--format=custom", `--file=${dump}`]));
    const late = await gate.addUser("late");
    const afterDump = await auditorOf(gate.control).client.getAuditCheckpoint();
    await gate.control.stop("SIGKILL");

    const store = await createDatabase();
    const flags = ["--no-owner", "--single-transaction", `--dbname=${store.database}`, dump];
    await stdoutOf(postgresTool("pg_restore", store, flags));
    const listen_addr = `127.0.0.1:${gate.control.port}`;
    const restored = await runControl({ store, listen_addr });
    await expect.poll(() => query(late, "select 1").catch(() => "refused"), { timeout: 30_000 }).toBe("refused");
    await restored.api.addIdentity("newcomer", { resource: gate.resource });
    expect(await query(alice, "select ssn as before from t")).toEqual(hashed);
    expect(hashed[0].before).toMatch(/^[0-9a-f]{64}$/);
    await query(alice, "select 'after the restore'");
    await restored.api.findEvent({ q: "after the restore" });
    expect(await auditorOf(restored).findings(inDump)).toEqual([]);
    expect(await auditorOf(restored).findings(afterDump)).toEqual([`checkpoint ${afterDump.position}`]);
  });
});

describe.runIf(needs("postgresql"))("rotating the encryption key", () => {
  const next = newKey();
  const nextFile = () => ["--new-key-file", tempFile("new.key", Buffer.from(`\ufeff${next}\r\n`, "utf16le"))];
  let log;
  let config;
  beforeAll(async () => {
    log = await openLog({ delivery: { allow_private_targets: true } });
    config = { encryption_key: ENCRYPTION_KEY, database: { dsn: log.store.dsn } };
  });

  async function sealedValues() {
    const columns = await log.sql(`select table_name, column_name from information_schema.columns
      where table_schema = 'public' and column_name like 'sealed%'`);
    const values = columns.map(
      ({ table_name, column_name }) =>
        `select '${column_name}' as name, max(${column_name}::text) as value from ${table_name}`,
    );
    return log.sql(values.join(" union all "));
  }

  test("is refused without a good new key, or while control runs", async () => {
    for (const [args, message] of [
      [[], /pass --new-key-file/],
      [["--new-key-file", tempFile("short.key", "c2hvcnQ=")], /short\.key: expected 32 bytes/],
      [nextFile(), /stop every replica/],
    ]) {
      expect(await rotate(config, ...args)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
    }
  });

  test("keeps every secret and the chain, and shuts out the old key", async () => {
    const { api, store } = log;
    await api.call("POST", "resources", postgresResource("shop"));
    await api.call("POST", "webhooks", { name: "hook", url: log.url, events: ["webhook.test"] });
    await api.call("POST", "webhooks/hook/rotate-secret");
    const password = "a long enough passphrase";
    await api.call("POST", "identities", { name: "ada" });
    await api.call("POST", "identities/ada/password", { password });
    const { token } = await api.call("POST", "identities/ada/tokens", { scope: "api" });
    await api.call("POST", "me/totp", { password }, { token });
    await log.deliver(manyEvents(10));
    const snapshot = await (await registerConnector(log, "before")).snapshot();
    const checkpoint = await log.client.getAuditCheckpoint();
    const before = await sealedValues();
    await log.stop();
    // Under another name the command does not see it, as if it were cut off.
    const stale = await runControl({ store: { dsn: `${store.dsn}&application_name=unseen` } });

    const wrong = await rotate({ ...config, encryption_key: newKey() }, ...nextFile());
    expect(wrong).toMatchObject({ code: 1, stderr: expect.stringContaining("wrong encryption key") });
    expect(JSON.parse(await stdoutOf(rotate(config, ...nextFile(), "--json")))).toEqual({ secrets: 9, unreadable: [] });
    for (const after of await sealedValues()) expect(before, after.name).not.toContainEqual(after);
    expect(await stdoutOf(rotate(config, ...nextFile()))).toContain("has the new key already");

    const refused = await stale.api.request("POST", "resources", postgresResource("under-the-old-key"));
    expect([refused.status, refused.body.error.message]).toEqual([503, expect.stringContaining("was rotated")]);
    await stale.stop();
    await expect(startControl({ store, config })).rejects.toThrow(/encryption_key is the wrong encryption key/);

    const rotated = await openLog({ store, encryption_key: next });
    const { resources, maskKey, sshHostKeySeed } = snapshot;
    expect(await (await registerConnector(rotated, "after")).snapshot()).toMatchObject({
      resources,
      maskKey,
      sshHostKeySeed,
    });
    expect(await rotated.findings(checkpoint)).toEqual([]);
    await rotated.api.findEvent({ kind: "admin", q: "RotateEncryptionKey" });
  });

  test("replaces a generated key, keeps the old one, and finishes after a break", async () => {
    const own = { data_dir: join(tempDir(), "data"), encryption_key: "" };
    const start = () => runControl({ store: { dsn: "" }, ...own });
    await (await start()).stop();
    const file = join(own.data_dir, "encryption.key");
    const old = readFileSync(file, "utf8");
    const { old_key_file } = JSON.parse(await stdoutOf(rotate(own, "--json")));
    expect(readFileSync(old_key_file, "utf8")).toBe(old);

    // As after a crash between the commit and the renaming.
    renameSync(file, `${file}.new`);
    writeFileSync(file, old);
    await expect(start()).rejects.toThrow(/a rotation broke off/);
    await stdoutOf(rotate(own));
    expect(readFileSync(file, "utf8")).not.toBe(old);
    expect(await auditorOf(await start()).findings()).toEqual([]);
  });
});
