import { readFileSync } from "node:fs";
import { join } from "node:path";
import { packageRoot, packageVersion } from "@gate/shared/package-root";
import { describe, expect, test } from "vitest";
import { rego } from "../support/admin-api.ts";
import { tempDir, tempFile } from "../support/cleanup.ts";
import { runGate } from "../support/cli.ts";
import { busyPort, freePort } from "../support/ports.ts";
import { Program, run } from "../support/processes.ts";
import { untilAnswering } from "../support/service.ts";

describe("usage", () => {
  test("--help and --version succeed", async () => {
    expect(await runGate(["--help"])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/dev.*control.*connector.*policy/s),
    });
    expect(await runGate(["--version"])).toMatchObject({ code: 0, stdout: `${packageVersion}\n` });
  });

  test.each([
    ["", /Usage: gate/],
    ["contol", /Did you mean control/],
    ["control", /--config/],
    ["dev --port 70000", /Expected a port/],
    ["dev surplus", /too many arguments/],
    ["policy check", /missing required argument/],
  ])("`gate %s` is wrong usage", async (line, message) => {
    expect(await runGate(line.split(" ").filter(Boolean))).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
  });

  test.each(["control", "connector", "policy"])("gate-%s is an executable alias", async (command) => {
    const { bin } = JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8"));
    expect((await run(join(packageRoot, bin[`gate-${command}`]), ["--help"])).stdout).toContain(
      `Usage: gate ${command}`,
    );
  });
});

describe("a service that cannot start", () => {
  test.each(["control", "connector"])("%s names the file, line and key, without a stack", async (command) => {
    const file = tempFile("gate.yaml", "logging:\n  level: info\n  colour: red\n");
    expect(await runGate([command, "-config", file])).toMatchObject({
      code: 1,
      stderr: `gate: ${file}:3: logging.colour: unknown key\n`,
    });
  });

  test("a certificate that is missing is named with its key", async () => {
    const tls = "tls: { enabled: true, cert_file: gone.pem, key_file: gone.key }";
    const cwd = tempDir({ "gate.yaml": `listen_addr: 127.0.0.1:0\nhealth_addr: 127.0.0.1:0\n${tls}\n` });
    const { stderr } = await runGate(["connector", "--config", "gate.yaml"], { cwd });
    expect(stderr).toBe("gate: tls.cert_file: cannot read gone.pem: there is no such file\n");
  });

  test("a port in use is named with its setting", async () => {
    const port = await busyPort();
    const cwd = tempDir({ "gate.yaml": `listen_addr: 127.0.0.1:${port}\nhealth_addr: 127.0.0.1:0\n` });
    const { code, stderr } = await runGate(["connector", "-config=gate.yaml"], { cwd });
    expect(code).toBe(1);
    expect(stderr).toContain(`port ${port} is already in use; change it with listen_addr`);
  });
});

test("a service outlives a log that cannot be written", async () => {
  const health = `127.0.0.1:${await freePort()}`;
  const cwd = tempDir({ "gate.yaml": `listen_addr: 127.0.0.1:0\nhealth_addr: ${health}\n` });
  // Its stderr is open for reading only, so every write fails.
  const script = 'exec "$0" "$1" connector --config gate.yaml 2<gate.yaml';
  const connector = new Program("sh", ["-c", script, process.execPath, join(packageRoot, "dist/gate.js")], { cwd });
  await untilAnswering(connector, `http://${health}/readyz`);
  expect((await connector.stop()).code).toBe(0);
});

describe("gate policy check", () => {
  const good = rego('session := {"action": "allow"}');

  test("passes the policies that ship", async () => {
    const outcome = await runGate(["policy", "check", "policies"], { cwd: packageRoot });
    expect(outcome).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("policies/example.rego: ok (pre_request, post_request)"),
    });
  });

  test("reports every broken file, and skips tests", async () => {
    const cwd = tempDir({
      "a.rego": rego("session := }"),
      "b\x1b[2J.rego": Buffer.from(`\uFEFF${good.replaceAll("\n", "\r\n")}`, "utf16le"),
      "b_test.rego": rego("test_nothing if true"),
    });
    const { code, stdout, stderr } = await runGate(["policy", "check", ".", "gone.rego"], { cwd });
    expect(code).toBe(1);
    expect(stdout).toBe("b\\u001b[2J.rego: ok (session)\n");
    expect(stderr).toMatch(/^a\.rego:3: .*cannot read gone\.rego.*2 of 3 failed\n$/s);
  });

  test("--json gives results and errors as JSON", async () => {
    const cwd = tempDir({ "a.rego": good, "empty/readme.txt": "" });
    const passed = await runGate(["policy", "check", "--json", "a.rego"], { cwd });
    expect(JSON.parse(passed.stdout)).toMatchObject({ ok: true, policies: [{ file: "a.rego", stages: ["session"] }] });
    const failed = await runGate(["policy", "check", "--json", "empty"], { cwd });
    expect([failed.code, JSON.parse(failed.stdout).error.code]).toEqual([1, "not_found"]);
  });
});
