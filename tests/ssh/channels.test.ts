import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { cleanUpLater, tempDir } from "@gate/testing/cleanup.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort, isListening } from "@gate/testing/ports.ts";
import { Program, run, stdoutOf } from "@gate/testing/processes.ts";
import { blockIf, libraryClient, startSshd, startSshGate, terminalTest } from "@gate/testing/ssh.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";

describe.runIf(needs("postgresql", "openssh"))("shells, commands and forwards", () => {
  let gate;
  let alice;
  /** A server that answers in capitals, once its client has finished. */
  let shouter;
  beforeAll(async () => {
    gate = await startSshGate();
    alice = await gate.addUser("alice");
    shouter = await freePort();
    const server = createServer({ allowHalfOpen: true }, (socket) => {
      let heard = "";
      socket
        .on("error", () => {})
        .on("data", (data) => (heard += data))
        .on("end", () => socket.end(heard.toUpperCase()));
    }).listen(shouter, "127.0.0.1");
    cleanUpLater(() => server.close());
  });

  const shout = (...address) => text(connect(...address).end("hello")).catch(() => "");

  /** For what OpenSSH's client cannot be told to send. */
  async function library(username = "alice+web", user = alice) {
    const { privateKey } = user.key;
    const client = libraryClient({ port: gate.port, username, privateKey });
    cleanUpLater(() => client.end());
    await once(client, "ready");
    return client;
  }

  async function libraryExec(command, { username, ...options } = {}) {
    const client = await library(username);
    return new Promise((resolve) => client.exec(command, options, (_error, channel) => resolve(channel)));
  }

  test("a command keeps its environment, early input, half-close, both outputs and exit status", async () => {
    const command = 'cat; echo "$GREETING"; echo oops >&2; exit 7';
    const outcome = await alice.ssh(command, { input: "piped\n", args: ["-C", "-o", "SetEnv=GREETING=grüß"] });
    expect(outcome).toMatchObject({ code: 7, stdout: "piped\ngrüß\n", stderr: "oops\n" });
    expect(await gate.api.findEvent({ q: "oops" })).toMatchObject({
      request: command,
      error: "exit status 7",
      bytes: 18,
    });
  });

  test.each(["chacha20-poly1305@openssh.com", "aes256-gcm@openssh.com", "aes128-ctr"])(
    "bulk data survives re-keying on both sides, with %s",
    async (cipher) => {
      const input = randomBytes(4_500_000).toString("base64");
      const { stdout } = await alice.ssh("cat", { input, args: ["-c", cipher, "-o", "RekeyLimit=1M"] });
      const digest = (data) => createHash("sha256").update(data).digest("hex");
      expect(digest(stdout)).toBe(digest(input));
    },
  );

  test("a command that is not UTF-8 keeps its bytes", async () => {
    const line = `${alice.commandLine} 127.0.0.1 "$(printf 'printf caf\\351 | od -An -tx1')"`;
    expect(await stdoutOf(run("sh", ["-c", line]))).toBe("63 61 66 e9");
  });

  test("a command ends when nobody reads its output any more", async () => {
    expect(await stdoutOf(run("sh", ["-c", `${alice.commandLine} 127.0.0.1 yes | head -1`]))).toBe("y");
  });

  terminalTest("a terminal gets its modes and sizes, and the recording its resizes", async () => {
    const pty = { term: "vt220", cols: 100, rows: 30, modes: { ECHO: 0, VINTR: 24 } };
    const command = "stty -a; echo $TERM; read line; stty size";
    const channel = await libraryExec(command, { pty });
    channel.setWindow(40, 120, 0, 0);
    channel.write("unseen\n");
    const output = await text(channel);
    for (const part of ["intr = ^X", " -echo ", "vt220", "40 120"]) expect(output).toContain(part);
    const { header, events } = await gate.recordingOf(command);
    expect(header).toMatchObject({ version: 2, width: 100, height: 30, env: { TERM: "vt220" } });
    expect(events).toContainEqual([expect.any(Number), "r", "120x40"]);
    expect(JSON.stringify(events)).not.toContain("unseen");
  });

  test("through a master, a command that closes its outputs early still gives its exit status", async () => {
    const args = ["-S", join(tempDir(), "master")];
    const master = alice.open("", { args: [...args, "-MN"] });
    await until("the master", () => existsSync(args[1]));
    const command = "exec >&- 2>&-; sleep 0.5; exit 9";
    expect((await alice.ssh(command, { args: [...args, "-n"] })).code).toBe(9);
    expect(await gate.api.findEvent({ q: "exit 9" })).toMatchObject({ error: "exit status 9" });
    await master.stop();
  });

  test("an exit signal reaches the client", async () => {
    const channel = await libraryExec("read line; kill -TERM $$");
    expect((await once(channel.end("\n").resume(), "exit")).slice(0, 2)).toEqual([null, "SIGTERM"]);
  });

  test("a signal reaches the command", async () => {
    // sshd delivers no signals in a session of root's.
    const { resource } = await startSshd({ unprivileged: true });
    await gate.api.call("POST", "resources", { name: "plain", ...resource });
    await gate.api.apply("POST", "grants", { identity: "alice", resource: "plain", access: "write" });
    const channel = await libraryExec("echo ready; exec cat", { username: "alice+plain" });
    await once(channel, "data");
    channel.signal("USR1");
    expect((await once(channel, "exit"))[1]).toBe("SIGUSR1");
  });

  test("one master connection carries many channels, and one that is stalled or refused holds up no other", async () => {
    const args = ["-S", join(tempDir(), "master")];
    const master = alice.open("", { args: [...args, "-MN"] });
    await until("the master", () => existsSync(args[1]));
    const stalled = alice.open("yes", { args });
    stalled.child.stdout.pause();
    await gate.withPolicy(blockIf('input.ssh.command == "echo 3"'), async () => {
      const numbers = Array.from({ length: 24 }, (_, index) => index);
      const outcomes = await Promise.all(numbers.map((number) => alice.ssh(`echo ${number}`, { args })));
      expect(outcomes.map(({ code, output }) => [code, output])).toEqual(
        numbers.map((number) => (number === 3 ? [126, "gate: not here\n"] : [0, `${number}\n`])),
      );
    });
    const sessionOf = async (q) => (await gate.api.findEvent({ q })).session_id;
    expect(await sessionOf("echo 23")).toBe(await sessionOf("echo 3"));
    await master.stop();
    stalled.child.stdout.resume();
  });

  terminalTest("a policy blocks a shell, and rewrites a command", async () => {
    const rewrite = 'pre_request := {"action": "rewrite", "command": "echo safe"} if input.ssh.command == "echo risky"';
    await gate.withPolicy(`${blockIf('input.ssh.type == "shell"', "no \\u001b[2Jshells")}\n${rewrite}`, async () => {
      expect(await alice.ssh("", { args: ["-tt"] })).toMatchObject({
        code: 126,
        stderr: "gate: no \\u001b[2Jshells\r\n",
      });
      expect(await stdoutOf(alice.ssh("echo risky"))).toBe("safe");
    });
    expect(await gate.api.findEvent({ q: "risky" })).toMatchObject({ decision: "rewrite", rewritten: "echo safe" });
  });

  test.each(["chacha20-poly1305@openssh.com", "aes256-gcm@openssh.com", "aes128-ctr"])(
    "a long command runs, and its recording keeps all of it, with %s",
    async (cipher) => {
      const command = `: ${cipher} '${"\x01".repeat(120_000)}'; echo the end`;
      expect(await stdoutOf(alice.ssh(command, { args: ["-c", cipher] }))).toBe("the end");
      const { header, output } = await gate.recordingOf(command.slice(0, 65_536));
      expect([header.command === command, output]).toEqual([true, "the end\n"]);
    },
  );

  test("a command too long for a packet is refused with advice, and so is a long message in a login", async () => {
    const client = await library();
    client.exec("x".repeat(270_000), () => {});
    expect((await once(client, "error"))[0].message).toMatch(/256KB.*on standard input/);
    await expect(library("x".repeat(40_000))).rejects.toThrow(/a login's message may have/);
  });

  test("the ssh2 library reaches a Unix socket", async () => {
    const path = join(tempDir(), "socket");
    const server = createServer((socket) => socket.end("hello")).listen(path);
    cleanUpLater(() => server.close());
    const client = await library();
    expect(await text(await promisify(client.openssh_forwardOutStreamLocal).call(client, path))).toBe("hello");
  });

  test("-L, -R and Unix sockets carry half-closed streams, and each connection is judged", async () => {
    const [local, remote, socket] = [await freePort(), await freePort(), join(tempDir(), "socket")];
    const forwards = [`-L127.0.0.1:${local}:127.1:${shouter}`, `-R127.0.0.1:${remote}:127.0.0.1:${shouter}`];
    const tunnel = alice.open("echo ready; cat", { args: [...forwards, `-R${socket}:127.0.0.1:${shouter}`] });
    await tunnel.waitFor(/ready/);
    const all = () => Promise.all([shout(local, "127.0.0.1"), shout(remote, "127.0.0.1"), shout(socket)]);
    expect(await all()).toEqual(["HELLO", "HELLO", "HELLO"]);
    await gate.withPolicy(blockIf('input.ssh.host == "127.0.0.1"'), async () => {
      expect(await all()).toEqual(["", "", "HELLO"]);
      const args = ["-o", "ExitOnForwardFailure=yes", `-R127.0.0.1:${await freePort()}:127.0.0.1:${shouter}`];
      expect((await alice.ssh("true", { args })).stderr).toMatch(/remote port forwarding failed/);
    });
    const event = await gate.api.findEvent({ q: `connect 127.0.0.1:${shouter}`, decision: "allow" });
    expect(event.bytes).toBe(10);
    await tunnel.stop();
  });

  test("-R learns the port that the upstream chose", async () => {
    const tunnel = alice.open("", { args: ["-N", "-o", "LogLevel=INFO", `-R127.0.0.1:0:127.0.0.1:${shouter}`] });
    const [, port] = await tunnel.waitFor(/Allocated port (\d+) /);
    expect(await shout(Number(port), "127.0.0.1")).toBe("HELLO");
    await tunnel.stop();
  });

  test("-D and -J work", async () => {
    const port = await freePort();
    const proxy = alice.open("", { args: ["-N", `-D127.0.0.1:${port}`] });
    await until("the proxy", () => isListening(port));
    const socks = connect(port, "127.0.0.1");
    socks.write(Buffer.of(4, 1, shouter >> 8, shouter & 255, 127, 0, 0, 1, 0));
    await once(socks, "readable");
    expect(await text(socks.end("hello"))).toMatch(/HELLO$/);
    await proxy.stop();

    const { sshd } = gate;
    const config = `Host gate\nPort ${gate.port}\nUser alice+web\nIdentityFile ${alice.key.file}
Host *\nHostName 127.0.0.1\nIdentityFile ${sshd.key.file}\nStrictHostKeyChecking no\nUserKnownHostsFile /dev/null\n`;
    const args = [
      "-F",
      join(tempDir({ config }), "config"),
      "-J",
      "gate",
      "-p",
      String(sshd.port),
      "inner",
      "echo jumped",
    ];
    expect(await stdoutOf(run("ssh", args))).toBe("jumped");
  });

  test("the agent is forwarded only where a policy has a rule for it", async () => {
    const env = { SSH_AUTH_SOCK: join(tempDir(), "agent") };
    await new Program("ssh-agent", ["-D", "-a", env.SSH_AUTH_SOCK]).waitFor(/Agent pid/);
    await stdoutOf(run("ssh-add", [alice.key.file], { env }));
    const keys = async () => (await alice.ssh("ssh-add -L", { args: ["-A"], env })).stdout.trim();
    expect(await keys()).toBe("");
    await gate.withPolicy('default pre_request := {"action": "allow"}', async () => expect(await keys()).toBe(""));
    await gate.withPolicy('pre_request := {"action": "allow"} if input.ssh.type == "agent"', async () => {
      expect(await keys()).toBe(readFileSync(`${alice.key.file}.pub`, "utf8").trim());
    });
  });

  test("a grant that is taken away ends a tunnel, and a client without a session hears why", async () => {
    const dave = await gate.addUser("dave", { resource: undefined });
    const grant = await gate.api.apply("POST", "grants", { identity: "dave", resource: "web", access: "write" });
    const client = await library("dave+web", dave);
    const tunnel = await promisify(client.forwardOut).call(client, "127.0.0.1", 1, "127.0.0.1", shouter);
    const ended = Promise.all([once(client, "error"), once(tunnel.resume(), "close")]);
    await gate.api.apply("DELETE", `grants/${grant.id}`);
    expect((await ended)[0][0].message).toMatch(/^gate: .*grant/);
  });

  test("a read grant runs nothing and forwards nothing", async () => {
    const reader = await gate.addUser("reader", { access: "read" });
    for (const command of ["", "id", "scp -f /etc/hostname"]) {
      expect(await reader.ssh(command)).toMatchObject({
        code: 126,
        stdout: "",
        stderr: expect.stringMatching(/reading only/),
      });
    }
    expect((await reader.ssh("", { args: ["-v", "-W", `127.0.0.1:${shouter}`] })).stderr).toMatch(/reading only/);
  });
});
