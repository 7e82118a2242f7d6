import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir, tempFile } from "@gate/testing/cleanup.ts";
import { runGate } from "@gate/testing/cli.ts";
import { startConnector } from "@gate/testing/gate.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort } from "@gate/testing/ports.ts";
import { stdoutOf } from "@gate/testing/processes.ts";
import { newKey, sshClient, startSshd, startSshGate, terminalTest } from "@gate/testing/ssh.ts";
import { beforeAll, describe, expect, test } from "vitest";

describe.runIf(needs("postgresql", "openssh")).each(["the store", "a folder"])("recordings in %s", (place) => {
  let gate;
  let alice;
  let dir;
  beforeAll(async () => {
    dir = tempDir();
    const control = place === "a folder" ? { recording: { dir } } : {};
    gate = await startSshGate({ control, connector: { ssh: { max_recording_mib: 5 } } });
    alice = await gate.addUser("alice");
  });

  terminalTest(
    "a shell is recorded with split characters whole and without hidden input, and is replayed",
    async () => {
      const shell = alice.open("", { args: ["-tt"] });
      shell.write("stty -echo; printf 're''ady\\346\\227'; read secret; printf '\\245\\033]0;ti''tle\\007\\n'; exit\n");
      await shell.waitFor(/ready/);
      shell.write("swordfish\n");
      await shell.exited;
      const recording = await gate.recordingOf("shell");
      expect(recording).toMatchObject({ identity: "alice", resource: "web", terminal: true });
      expect(recording.output).toContain("ready日\x1b]0;title");
      expect(recording.output).not.toContain("swordfish");
      await gate.api.findEvent({ session_id: recording.session_id, q: "shell" });
      expect(readdirSync(dir, { recursive: true })).toHaveLength(place === "a folder" ? 2 : 0);

      const env = { GATE_URL: gate.control.url, GATE_TOKEN: gate.control.rootKey };
      for (const flags of [["--text"], ["--speed", "50"]]) {
        expect(await stdoutOf(runGate(["replay", recording.id, ...flags], { env }))).toMatch(/ready日\r?\n/);
      }
      await gate.api.findEvent({ kind: "admin", q: `GetRecordingContent ${recording.id}` });
    },
  );

  test("long output is recorded whole, and past the limit the command ends before anything goes unrecorded", async () => {
    const { code, stdout, stderr } = await alice.ssh("seq 9999999");
    expect([code, stderr]).toEqual([126, expect.stringMatching(/limit of 5 MiB/)]);
    expect(stdout.length).toBeGreaterThan(4_000_000);
    expect((await gate.recordingOf("seq 9999999")).output === stdout).toBe(true);
  });

  test("the list pages and filters, and keeps organizations apart", async () => {
    for (const command of ["echo older", "echo newer"]) {
      await alice.ssh(command);
      await gate.recordingOf(command);
    }
    const first = await gate.api.call("GET", "recordings?identity=alice&page_size=1");
    const second = await gate.api.call("GET", `recordings?page_size=1&page_token=${first.next_page_token}`);
    expect([first, second].map((page) => page.recordings[0].request)).toEqual(["echo newer", "echo older"]);
    expect((await gate.api.call("GET", "recordings?resource=other")).recordings).toEqual([]);
    await gate.api.call("POST", "organizations", { name: "other" });
    const path = `recordings/${first.recordings[0].id}/content`;
    const reply = await gate.api.request("GET", path, undefined, { headers: { "x-org-id": "other" } });
    expect([reply.status, reply.body.error.code]).toEqual([404, "not_found"]);
  });

  if (place === "the store")
    test("what was shown outlives an outage of control and a crash of the connector", async () => {
      const session = alice.open("cat");
      session.write("before\n");
      await gate.recordingOf("cat", ({ output }) => output === "before\n");
      await gate.control.stop();
      session.write("during\n");
      await session.waitFor(/during/);
      await gate.connector.stop("SIGKILL");
      await gate.control.start();
      await gate.connector.start();
      expect(await gate.recordingOf("cat", ({ output }) => output === "before\nduring\n")).toMatchObject({
        ended_at: null,
      });
    });

  if (place === "a folder")
    terminalTest("a connector that stops tells a terminal why, and delivers its recording", async () => {
      const session = alice.open("echo last; cat", { args: ["-tt"] });
      await session.waitFor(/last/);
      expect((await gate.connector.stop()).code).toBe(0);
      expect((await session.exited).stderr).toMatch(/shutting down/);
      expect((await gate.recordingOf("echo last; cat")).output).toContain("last");
    });
});

describe.runIf(needs("openssh"))("a standalone connector", () => {
  test("keeps its own recordings, and ends an idle session with the reason", async () => {
    const [sshd, key, port, dir] = [await startSshd(), await newKey(), await freePort(), tempDir()];
    const upstream = { host: "127.0.0.1", port: sshd.port, host_key: sshd.hostKey.publicKey, username: sshd.username };
    const standalone = {
      resources: [{ name: "web", ...upstream, private_key_file: sshd.key.file }],
      identities: [{ name: "alice", public_keys: [key.publicKey], grants: { web: "write" } }],
    };
    const ssh = { standalone, idle_timeout: "2s", keepalive_interval: "100ms" };
    const connector = await startConnector({ config: { ssh_addr: `127.0.0.1:${port}`, ssh, recording: { dir } } });
    const session = sshClient(port, "alice", key.file).open("echo kept; cat");
    expect(await session.exited).toMatchObject({ code: 126, stderr: expect.stringMatching(/idle for 2 s/) });
    await connector.program.waitFor(/"session.end".*idle for 2 s/);
    const file = join(dir, readdirSync(dir)[0]);
    expect(JSON.parse(readFileSync(file, "utf8").split("\n")[0]).gate).toMatchObject({ identity: "alice" });
    expect(await stdoutOf(runGate(["replay", "--text", file]))).toBe("kept");
  });
});

describe("gate replay", () => {
  const cast = (...lines) =>
    tempFile("a.cast", [{ version: 2 }, ...lines].map((line) => JSON.stringify(line)).join("\n"));

  test("skips idle time, and drops what would act on the terminal", async () => {
    const file = cast([0, "o", "\x1b[1ma\x1b]52;c;"], [9999, "o", "ZXZpbA==\x07\x1b[6nb"], [9999, "i", "typed"]);
    expect(await stdoutOf(runGate(["replay", file, "--idle-limit", "10ms"]))).toBe("\x1b[1mab");
    expect(JSON.parse(await stdoutOf(runGate(["replay", file, "--json"])))).toEqual({ time: 9999, text: "ab\n" });
  });

  test("says what is wrong", async () => {
    const cases = [
      [[tempFile("empty", "")], 1, /not asciicast v2/],
      [[cast("oops", [0, "o", "a"])], 1, /line 2 is no event/],
      [["nothing"], 1, /neither a file nor/],
      [[crypto.randomUUID()], 1, /set GATE_URL/],
      [[cast(), "--speed", "0"], 2, /above 0/],
    ];
    for (const [args, code, message] of cases) {
      expect(await runGate(["replay", ...args])).toMatchObject({ code, stderr: expect.stringMatching(message) });
    }
  });
});
