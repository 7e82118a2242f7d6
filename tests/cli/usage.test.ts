import { readFileSync } from "node:fs";
import { join } from "node:path";
import { packageRoot, packageVersion } from "@gate/shared/package-root";
import { describe, expect, test } from "vitest";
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
