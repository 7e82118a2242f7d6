import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { findSpooled, SEGMENT_SUFFIX } from "@gate/connector/audit/segment-file";
import { connectorConfigSchema } from "@gate/connector/config";
import { startConnector } from "@gate/connector/connector";
import { SpoolStore } from "@gate/connector/recording/spool-store";
import { controlConfigSchema } from "@gate/control/config";
import { openVault } from "@gate/control/secrets/open-vault";
import { prepareStore } from "@gate/control/store/migrations";
import { createLogger } from "@gate/shared/logger";
import { tempDir, tempFile } from "@gate/testing/cleanup";
import { createDatabase } from "@gate/testing/postgres";
import { expect, onTestFinished, test, vi } from "vitest";
import { replayLetters } from "../../apps/cli/src/commands/dead-letters.ts";
import { findSaved, saveLogin } from "../../apps/cli/src/login/saved.ts";

const logger = createLogger({ level: "error", format: "text" }, "test");
const refusalOf = (name: string) => `${name} was written by a newer Gate`;

test.each(["usage.v2.jsonl", "mask.v2.key", "ssh-host.v10.key"])(
  "a connector does not start beside %s",
  async (name) => {
    const data_dir = tempDir({ [name]: "" });
    const config = connectorConfigSchema.parse({ data_dir, listen_addr: "127.0.0.1:0", health_addr: "127.0.0.1:0" });
    await expect(startConnector(config, logger)).rejects.toThrow(refusalOf(name));
    expect(readdirSync(data_dir)).toEqual([name]);
  },
);

test("nor does it open a newer spool", () => {
  expect(() => findSpooled(tempDir({ "1.v2.jsonl": "" }), SEGMENT_SUFFIX)).toThrow(refusalOf("1.v2.jsonl"));
  expect(() => new SpoolStore(tempDir({ "1.v2.chunk": "" }))).toThrow(refusalOf("1.v2.chunk"));
});

test("newer dead letters are not taken for none", async () => {
  const name = "dead-letters/audit-2030-01-01.v2.jsonl";
  const data_dir = tempDir({ [name]: "" });
  const config = tempFile("connector.yaml", JSON.stringify({ data_dir }));
  await expect(replayLetters({ config })).rejects.toThrow(refusalOf(name));
  expect(existsSync(join(data_dir, name))).toBe(true);
});

test("newer secrets are not taken for a wrong key", async () => {
  const store = await createDatabase();
  const config = controlConfigSchema.parse({ encryption_key: Buffer.alloc(32).toString("base64") });
  const open = () => prepareStore(store.dsn, (db) => openVault(db, config, logger));
  await open();
  await store.query("update installation set key_check = set_byte(key_check, 0, 2)");
  await expect(open()).rejects.toThrow("sealed by a newer version of Gate");
});

test("newer saved logins are neither read nor overwritten", async () => {
  const saved = '{"version": 2, "logins": {}}';
  const folder = tempDir({ "logins.json": saved });
  vi.stubEnv("GATE_CONFIG_DIR", folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  await expect(findSaved()).rejects.toThrow("from a newer Gate");
  await expect(saveLogin("https://gate.example.com", { tokens: [] })).rejects.toThrow("from a newer Gate");
  expect(readFileSync(join(folder, "logins.json"), "utf8")).toBe(saved);
});
