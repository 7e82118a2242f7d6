import { randomBytes } from "node:crypto";
import { appendFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "@gate/testing/cleanup";
import { run, stdoutOf } from "@gate/testing/processes";
import { sshClient, startSshd, startSshGate } from "@gate/testing/ssh";
import { afterAll, beforeAll, expect, test } from "vitest";
import { compare } from "./compare.ts";
import { secondsFor } from "./measure.ts";
import { addPolicies, drained, expectAudited, withControlApart } from "./stack.ts";

const MB = 1e6;
const FILE_MB = Number(process.env.BENCH_FILE_MB ?? 1000);
/** The tests' sshd changes keys every 4 MB. */
const AS_SHIPPED = { rekeyLimit: "default" };

let gate: Awaited<ReturnType<typeof startSshGate>>;
let jump: Awaited<ReturnType<typeof startSshd>>;
let viaJump: string[];
let viaGate: string[];
let [folder, original, copy] = ["", "", ""];
let copies = 0;

beforeAll(async () => {
  [gate, jump] = await Promise.all([startSshGate({ sshd: AS_SHIPPED }), startSshd(AS_SHIPPED)]);
  await addPolicies(gate);
  viaGate = (await gate.addUser("bench")).options;
  // What `-J` runs, spelt out, since `-J` passes no options on to it.
  const hop = `${sshClient(jump.port, jump.username, jump.key.file).commandLine} -W %h:%p 127.0.0.1`;
  const { port, username, key } = gate.sshd;
  viaJump = ["-o", `ProxyCommand=${hop}`, ...sshClient(port, username, key.file).options];

  folder = tempDir();
  [original, copy] = [join(folder, "original"), join(folder, "copy")];
  const megabyte = randomBytes(MB);
  for (let written = 0; written < FILE_MB; written++) appendFileSync(original, megabyte);
});

afterAll(() => expectAudited(gate, `%${folder}%`, copies));

function contenders(from: string, to: string) {
  async function scp(options: string[]) {
    const seconds = await secondsFor(() => stdoutOf(run("scp", [...options, from, to])));
    return { count: FILE_MB, seconds };
  }
  async function check() {
    expect(statSync(copy).size).toBe(FILE_MB * MB);
    await stdoutOf(run("cmp", [original, copy]));
    rmSync(copy);
  }
  return {
    "ssh -J": { pid: jump.pid, run: () => scp(viaJump), settle: check },
    "Gate, control apart": {
      pid: gate.connector.program.child.pid,
      run: () => withControlApart(gate, () => scp(viaGate)),
      async settle() {
        copies++;
        await Promise.all([check(), drained(gate)]);
      },
    },
  };
}

test("upload", () => compare(`scp of ${FILE_MB} MB, up`, "MB", contenders(original, `127.0.0.1:${copy}`), 3));

test("download", () => compare(`scp of ${FILE_MB} MB, down`, "MB", contenders(`127.0.0.1:${original}`, copy), 3));
