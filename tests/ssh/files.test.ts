import { randomBytes } from "node:crypto";
import { once } from "node:events";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { tempDir, tempFile } from "@gate/testing/cleanup.ts";
import { needs } from "@gate/testing/needs.ts";
import { run, stdoutOf } from "@gate/testing/processes.ts";
import { blockIf, libraryClient, startSshGate, terminalTest } from "@gate/testing/ssh.ts";
import { beforeAll, describe, expect, test } from "vitest";

describe.runIf(needs("postgresql", "openssh", "rsync"))("copying files", () => {
  const blob = randomBytes(6_000_000);
  let gate;
  let alice;
  let home;
  let note;
  beforeAll(async () => {
    gate = await startSshGate();
    alice = await gate.addUser("alice");
    home = realpathSync(gate.sshd.home);
    note = tempFile("note", "a note");
    mkdirSync(join(home, "vault"));
    writeFileSync(join(home, "vault/secret"), "hidden");
    writeFileSync(join(home, "public"), "open");
  });

  test.each([
    ["scp", () => ["scp", ...alice.options], "sftp write", "sftp read"],
    ["legacy scp", () => ["scp", "-O", ...alice.options], "scp -t", "scp -f"],
    ["rsync", () => ["rsync", "-e", alice.commandLine], "rsync --server -", "rsync --server --sender"],
  ])("%s copies both ways, audited by size and not recorded", async (name, commandOf, up, down) => {
    const [program, ...args] = commandOf();
    const [folder, remote] = [tempDir({ blob }), `${home}/${name.replace(" ", "-")}.copy`];
    await stdoutOf(run(program, [...args, join(folder, "blob"), `127.0.0.1:${remote}`]));
    await stdoutOf(run(program, [...args, `127.0.0.1:${remote}`, join(folder, "back")]));
    expect(readFileSync(join(folder, "back")).equals(blob)).toBe(true);
    for (const start of [up, down]) {
      const { bytes } = await gate.api.findEvent({ q: remote }, ({ request }) => request.startsWith(start));
      expect(bytes / blob.length).toBeCloseTo(1, start.startsWith("sftp") ? 9 : 2);
    }
    expect((await gate.api.call("GET", "recordings")).recordings).toEqual([]);
  });

  test("a command that only starts like a copy is recorded", async () => {
    const command = "scp -t /nowhere/x; echo sneaked";
    await alice.ssh(command);
    expect((await gate.recordingOf(command)).output).toContain("sneaked");
  });

  test("everyday SFTP works, with odd names and whole trees", async () => {
    const tree = tempDir(
      Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`d${index % 3}/日本 ${index}`, "x"])),
    );
    const batch = `mkdir work\ncd work\nput -pr ${tree} tree\nput ${note} a\nrename a b\nln -s b c\nln b d\ncp b e
chmod 600 e\nrm d\nmkdir f\nrmdir f\ndf\nls -l\n`;
    expect(await stdoutOf(alice.sftp(batch))).toMatch(/-rw-------.* e\n/);
    expect(readdirSync(join(home, "work"))).toEqual(["b", "c", "e", "tree"]);
    expect(readdirSync(join(home, "work/tree"), { recursive: true })).toHaveLength(43);
    expect(readFileSync(join(home, "work/c"), "utf8")).toBe("a note");
    await gate.api.findEvent({ q: `sftp rename ${home}/work/a to ${home}/work/b` });
  });

  test("a file that may not be read stays so under any spelling, link or new name", async () => {
    symlinkSync("vault", join(home, "door"));
    symlinkSync("vault/secret", join(home, "shortcut"));
    const local = tempDir();
    await gate.withPolicy(
      blockIf(`input.ssh.operation == "read"; startswith(input.ssh.path, "${home}/vault/")`),
      async () => {
        const spellings = [
          "vault/secret",
          `${home}//./vault/../vault/secret`,
          "door/secret",
          "shortcut",
          "moved",
          "linked",
        ];
        const gets = [...spellings, "public"].map((path, index) => `-get ${path} ${local}/${index}\n`).join("");
        const { stderr } = await alice.sftp(`-rename vault/secret moved\n-ln vault/secret linked\n${gets}`);
        expect(stderr.match(/gate: not here/g)).toHaveLength(6);
        expect(readdirSync(local)).toEqual(["6"]);
      },
    );
    await gate.api.findEvent({ decision: "block", q: `${home}/shortcut (leads to ${home}/vault/secret)` });
  });

  test("a file that may not be written is not made by a rename or through a dangling link", async () => {
    symlinkSync("app.conf", join(home, "dangling"));
    await gate.withPolicy(blockIf('input.ssh.operation == "write"; endswith(input.ssh.path, ".conf")'), async () => {
      await stdoutOf(
        alice.sftp(`-put ${note} app.conf\nput ${note} tmp\n-rename tmp app.conf\n-put ${note} dangling\n`),
      );
    });
    expect([existsSync(join(home, "tmp")), existsSync(join(home, "app.conf"))]).toEqual([true, false]);
  });

  test("a policy can confine SFTP to one folder", async () => {
    const outside = 'input.ssh.type == "sftp"; not startswith(input.ssh.path, "%s/vault")'.replace("%s", home);
    const local = tempDir();
    await gate.withPolicy(blockIf(outside), () =>
      stdoutOf(alice.sftp(`-get public ${local}\nget vault/secret ${local}\n`)),
    );
    expect(readdirSync(local)).toEqual(["secret"]);
  });

  test("a read grant downloads and lists, and changes nothing", async () => {
    const reader = await gate.addUser("reader", { access: "read" });
    const [local, before, { mode }] = [tempDir(), readdirSync(home), statSync(join(home, "public"))];
    const changes = [`put ${note}`, "rm public", "rename public x", "mkdir x", "ln -s public x", "chmod 0 public"];
    const batch = `${changes.map((line) => `-${line}\n`).join("")}ls\nget public ${local}\n`;
    expect((await reader.sftp(batch)).stderr.match(/reading only/g)).toHaveLength(changes.length);
    expect(readFileSync(join(local, "public"), "utf8")).toBe("open");

    const { privateKey } = reader.key;
    const client = libraryClient({ port: gate.port, username: "reader", privateKey });
    await once(client, "ready");
    const sftp = await promisify(client.sftp.bind(client))();
    const call = (method, ...args) => promisify(sftp[method].bind(sftp))(...args);
    const handle = await call("open", "public", "r");
    await expect(call("fchmod", handle, 0)).rejects.toThrow(/reading only/);
    await expect(call("write", handle, Buffer.from("x"), 0, 1, 0)).rejects.toThrow(/no file is open for this/);
    await expect(call("open", "public", 0x11)).rejects.toThrow(/reading only/);
    await expect(call("stat", "no/such/file")).rejects.toMatchObject({ code: 2 });
    client.end();
    expect([readdirSync(home), statSync(join(home, "public"))]).toEqual([
      before,
      expect.objectContaining({ mode, size: 4 }),
    ]);
  });

  terminalTest("what is not SFTP, SFTP in a terminal and other subsystems are refused", async () => {
    const cases = [
      ["sftp", ["-s"], /not an SFTP packet/],
      ["sftp", ["-stt"], /in a terminal/],
      ["netconf", ["-s"], /no subsystem but sftp/],
    ];
    for (const [name, args, reason] of cases) {
      expect(await alice.ssh(name, { args, input: "hello\n" })).toMatchObject({
        code: 126,
        stderr: expect.stringMatching(reason),
      });
    }
  });
});
