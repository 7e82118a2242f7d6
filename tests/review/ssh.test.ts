import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { cleanUpLater, tempDir } from "@gate/testing/cleanup.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort, isListening } from "@gate/testing/ports.ts";
import { run } from "@gate/testing/processes.ts";
import { startSshd, startSshGate, terminalTest } from "@gate/testing/ssh.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { reviewerAt, reviewIf } from "./reviewer.ts";

const RULES = [
  'contains(input.ssh.command, "held")',
  'input.ssh.type in {"shell", "forward"}',
  'input.ssh.operation == "write"',
];

describe.runIf(needs("postgresql", "openssh"))("SSH", () => {
  let gate, alice, reviewer, greeter;
  beforeAll(async () => {
    gate = await startSshGate();
    alice = await gate.addUser("alice");
    await gate.api.addPolicy("four-eyes", RULES.map(reviewIf).join("\n"));
    reviewer = reviewerAt(gate.api);
    greeter = await freePort();
    const server = createServer((socket) => socket.on("error", () => {}).end("hello")).listen(greeter, "127.0.0.1");
    cleanUpLater(() => server.close());
    await once(server, "listening");
  });

  const inHome = (name: string) => join(gate.sshd.home, name);

  test("a command waits with its input, tells its id on stderr, and runs once approved", async () => {
    const client = alice.open(`cat > ${inHome("held-1")}; echo done`, { args: ["-o", "SetEnv=GREETING=hunter22"] });
    client.child.stdin.end("early input");
    const [, id] = await client.waitFor(/gate: this request waits for review as (\S+): four eyes\n/);
    expect(existsSync(inHome("held-1"))).toBe(false);
    expect(await reviewer.approve("held-1")).toMatchObject({
      id,
      request: expect.stringMatching(/done\n# sets the variables GREETING$/),
    });
    expect(await client.exited).toMatchObject({ code: 0, stdout: "done\n" });
    expect(readFileSync(inHome("held-1"), "utf8")).toBe("early input");
    expect((await gate.api.findEvent({ q: "held-1" })).reason).toMatch(/^approved by/);
  });

  test("a denial is exit status 126, and hanging up withdraws", async () => {
    const denied = alice.ssh(`touch ${inHome("held-2")}`);
    await reviewer.deny("held-2");
    expect(await denied).toMatchObject({ code: 126, stderr: expect.stringMatching(/denied/) });
    const leaving = alice.open(`touch ${inHome("held-2")}`);
    const request = await reviewer.held("held-2");
    await leaving.stop("SIGINT");
    await reviewer.withdrawn(request);
    expect(existsSync(inHome("held-2"))).toBe(false);
  });

  terminalTest("a shell opens once approved, and Ctrl-C in its terminal withdraws it", async () => {
    const cancelled = alice.open("", { args: ["-tt"] });
    const request = await reviewer.held("shell\n# in a terminal");
    cancelled.write("\x03");
    expect(await cancelled.exited).toMatchObject({ code: 126, stderr: expect.stringMatching(/cancelled/) });
    await reviewer.withdrawn(request);

    const shell = alice.open("", { args: ["-tt"] });
    shell.write("exit 7\n");
    await reviewer.approve("shell\n");
    expect((await shell.exited).code).toBe(7);
  });

  test("an upload needs one approval, and SFTP goes on after a denial", async () => {
    const local = join(tempDir({ file: "contents" }), "file");
    const copy = run("scp", [...alice.options, local, `127.0.0.1:${inHome("copied")}`]);
    await reviewer.approve("copied");
    expect(await copy).toMatchObject({ code: 0, stderr: expect.stringMatching(/waits for review/) });
    expect(readFileSync(inHome("copied"), "utf8")).toBe("contents");

    const batch = alice.sftp(`-put ${local} refused\nmkdir after\n`);
    await reviewer.deny("refused");
    await batch;
    expect([existsSync(inHome("refused")), existsSync(inHome("after"))]).toEqual([false, true]);
  });

  test("an approval does not cover a link that has come to lead elsewhere", async () => {
    for (const name of ["here", "there"]) mkdirSync(inHome(name));
    symlinkSync(inHome("here"), inHome("link"));
    const batch = alice.sftp(`put ${join(tempDir({ file: "contents" }), "file")} link/file\n`);
    await reviewer.held("here/file");
    rmSync(inHome("link"));
    symlinkSync(inHome("there"), inHome("link"));
    await reviewer.approve("/here/file");
    await reviewer.deny("there/file");
    await batch;
    expect(existsSync(inHome("there/file"))).toBe(false);
  });

  test("a forward's connection is reviewed, and a listener once for all that arrive", async () => {
    const direct = alice.open("", { args: ["-W", `127.0.0.1:${greeter}`] });
    await reviewer.approve(String(greeter));
    await direct.waitFor(/hello/);

    const port = await freePort();
    alice.open("", { args: ["-N", "-R", `127.0.0.1:${port}:127.0.0.1:${greeter}`] });
    await reviewer.held(String(port));
    expect(await isListening(port)).toBe(false);
    await reviewer.approve(String(port));
    expect(await until("the listener", () => text(connect(port, "127.0.0.1")))).toBe("hello");
    expect(await reviewer.all(String(port))).toHaveLength(1);
  });

  // OpenSSH passes no signal on to a command of root's.
  test("revocation ends a wait, and a command that ignores hang-ups", async () => {
    await gate.api.apply("POST", "resources", { name: "box", ...(await startSshd({ unprivileged: true })).resource });
    const user = await gate.addUser("leaving", { resource: "box" });
    const commands = ["echo held-3", "trap '' HUP; echo $$; exec sleep 100"];
    const [waiting, running] = commands.map((command) => user.as("leaving+box").open(command));
    const request = await reviewer.held("held-3");
    const [pid] = await running.waitFor(/^\d+/m);
    await gate.api.call("DELETE", `grants/${user.grantId}`);
    for (const client of [waiting, running]) expect((await client.exited).stderr).toMatch(/no live grant/);
    await until("the command to end", () => !isRunning(pid));
    await reviewer.withdrawn(request);
  });
});

function isRunning(pid: string): boolean {
  try {
    return process.kill(Number(pid), 0);
  } catch {
    return false;
  }
}
