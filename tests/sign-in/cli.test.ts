import { chmodSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir, tempFile } from "@gate/testing/cleanup";
import { GATE_BIN, runGate, spawnGate } from "@gate/testing/cli";
import { needs } from "@gate/testing/needs";
import { freePort } from "@gate/testing/ports";
import { Program } from "@gate/testing/processes";
import { TOTP } from "otpauth";
import { beforeAll, describe, expect, test } from "vitest";
import { Browser, controlForSignIn, PASSWORD } from "./visitor.ts";

describe.runIf(needs("postgresql"))("gate login", () => {
  let control;
  beforeAll(async () => {
    control = await controlForSignIn();
    await control.addPerson("ada", { role: "readonly" });
  });

  function newMachine() {
    const env = { XDG_CONFIG_HOME: tempDir(), BROWSER: "", DISPLAY: "", WAYLAND_DISPLAY: "", SSH_CONNECTION: "" };
    const file = join(env.XDG_CONFIG_HOME, "gate/logins.json");
    const gate = (args, input, more) => runGate(args, { env: { ...env, ...more }, input });
    const login = (name, input = PASSWORD) => gate(["login", control.url, "-u", name, "--password-stdin"], input);
    const tokens = () => JSON.parse(readFileSync(file, "utf8")).logins[control.url].tokens.map(({ token }) => token);
    return { env, file, gate, login, tokens };
  }

  test("by password saves a private file that serves this control alone, until logout revokes it", async () => {
    const { file, gate, login, tokens } = newMachine();
    expect((await login("ada", Buffer.from(`\ufeff${PASSWORD}\r\n`, "utf16le"))).code).toBe(0);
    chmodSync(file, 0o644);
    const again = await login("ada", `${PASSWORD}\n`);
    expect(again.output).toMatch(/^Logged in to .* as ada \(readonly\), until/);
    expect(statSync(file).mode & 0o777).toBe(0o600);
    const saved = tokens();

    expect((await gate(["groups", "list"])).code).toBe(0);
    const elsewhere = await gate(["groups", "list"], "", { GATE_URL: `http://127.0.0.1:${await freePort()}` });
    expect(elsewhere.stderr).toContain("you are not logged in to");

    expect((await gate(["logout"])).code).toBe(0);
    expect(await Promise.all(saved.map(control.statusOfToken))).toEqual([401, 401]);
    expect((await gate(["groups", "list"])).stderr).toContain("gate login");
    writeFileSync(file, saved[0]);
    expect((await gate(["groups", "list"])).stderr).toMatch(/^gate: \S+ is damaged/);
  });

  test("says what is wrong", async () => {
    const { gate, login } = newMachine();
    expect(await login("ada", "wrong")).toMatchObject({ code: 1, stderr: "gate: the name or the password is wrong\n" });
    expect((await gate(["login"])).stderr).toContain("say where control is");
    const plain = ["login", `http://[::ffff:127.0.0.1]:${control.port}`, "-u", "ada", "--password-stdin"];
    expect((await gate(plain, PASSWORD)).stderr).toContain("unencrypted");
    expect((await gate(["login", control.url, "--ci", "--code"])).code).toBe(2);
  });

  test.runIf(needs("script"))("asks a terminal for the password without echo", async () => {
    const command = `"${process.execPath}" "${GATE_BIN}" login ${control.url} -u ada`;
    const terminal = new Program("script", ["-qec", command, "/dev/null"], { env: newMachine().env });
    await terminal.waitFor(/Password: /);
    terminal.write(`${PASSWORD}\r`);
    const { output } = await terminal.exited;
    expect(output).toContain("as ada");
    expect(output).not.toContain("horse");
  });

  test("by a code where there is no browser", async () => {
    const program = spawnGate(["login", control.url], { env: newMachine().env });
    const [, url, code] = await program.waitFor(/open (\S+)\nand type the code (\S+)\n/);
    const browser = new Browser();
    const page = await browser.open(`${url}?code=${code.toLowerCase()}`);
    await browser.submit(page, { name: "ada", password: PASSWORD });
    expect(await program.exited).toMatchObject({ code: 0, stdout: expect.stringContaining("as ada") });
  });

  test("by browser", async () => {
    const opened = tempFile("opened", "");
    const BROWSER = tempFile("browser", `#!/bin/sh\necho "$1" > "${opened}"\n`);
    chmodSync(BROWSER, 0o700);
    const program = spawnGate(["login", control.url, "--json"], { env: { ...newMachine().env, BROWSER } });
    const [, url] = await program.waitFor(/Opening (\S+)\n/);
    const browser = new Browser();
    const end = await browser.submit(await browser.open(url), { name: "ada", password: PASSWORD });
    expect(end.text).toContain("Close this tab");
    expect(JSON.parse((await program.exited).stdout)).toMatchObject({ identity: "ada", url: control.url });
    expect(readFileSync(opened, "utf8").trim()).toBe(url);
  });

  test("gate password and gate totp", async () => {
    const { env, gate, login } = newMachine();
    await control.api.call("POST", "identities", { name: "bob" });
    await gate(["password", "bob"], "a first password", { GATE_URL: control.url, GATE_TOKEN: control.rootKey });
    await login("bob", "a first password");
    expect((await gate(["password"], `a first password\n${PASSWORD}\n`)).code).toBe(0);

    const enrolling = spawnGate(["totp", "enroll"], { env });
    enrolling.write(`${PASSWORD}\n`);
    const app = new TOTP({ secret: (await enrolling.waitFor(/secret (\w+)\n/))[1] });
    enrolling.write(`${app.generate()}\n`);
    expect((await enrolling.exited).stdout).toContain("TOTP is on");
    expect((await login("bob")).stderr).toContain("no TOTP code");
    const next = app.generate({ timestamp: Date.now() + 30_000 });
    expect((await gate(["totp", "remove"], `${PASSWORD}\n${next}\n`)).stdout).toContain("TOTP is off");
  });
});
