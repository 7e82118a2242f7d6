import { chownSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { dirname, join } from "node:path";
import ssh2 from "ssh2";
import { test } from "vitest";
import { cleanUpLater, tempDir } from "./cleanup.ts";
import { startConnector, startControl } from "./gate.ts";
import { needs } from "./needs.ts";
import { freePort, isListening } from "./ports.ts";
import { Program, run, stdoutOf } from "./processes.ts";
import { until } from "./until.ts";

export const terminalTest = test.runIf(needs("terminals"));

/** The ssh2 library as a client. It reports a connection that goes away at any time, also after the test has ended. */
export function libraryClient(options) {
  return new ssh2.Client().on("error", () => {}).connect({ host: "127.0.0.1", ...options });
}

export async function newKey(...options: string[]) {
  const file = join(tempDir(), "key");
  await stdoutOf(run("ssh-keygen", ["-q", "-N", "", "-f", file, ...(options.length ? options : ["-t", "ed25519"])]));
  return { file, privateKey: readFileSync(file, "utf8"), publicKey: readFileSync(`${file}.pub`, "utf8").trim() };
}

/** Postgres's account comes with a package that the tests need anyway, and has a shell, which `nobody` lacks. */
async function unprivilegedAccount() {
  if (process.getuid() !== 0) return undefined;
  const username = "postgres";
  const [uid, gid] = await Promise.all(["-u", "-g"].map((flag) => stdoutOf(run("id", [flag, username])).then(Number)));
  return { username, uid, gid };
}

/**
 * A real sshd on loopback, with keys of its own. It lets in the account that it runs as, and gives that `home`.
 * That is whoever runs the tests, but with `unprivileged` never root.
 */
export async function startSshd({ unprivileged = false, rekeyLimit = "4M" } = {}) {
  const [hostKey, rsaHostKey, key, port] = await Promise.all([
    newKey(),
    newKey("-t", "rsa", "-b", "2048"),
    newKey(),
    freePort(),
  ]);
  const home = tempDir();
  const folder = tempDir({ authorized: `${key.publicKey}\n` });
  const authorizedKeys = join(folder, "authorized");
  const settings = `ListenAddress 127.0.0.1:${port}
HostKey ${hostKey.file}
HostKey ${rsaHostKey.file}
PidFile none
AuthorizedKeysFile ${authorizedKeys}
StrictModes no
PasswordAuthentication no
KbdInteractiveAuthentication no
PermitUserRC no
UsePAM no
MaxSessions 100
MaxStartups 100
RekeyLimit ${rekeyLimit}
AcceptEnv LC_* GREETING
SetEnv HOME=${home}
Subsystem sftp internal-sftp -d ${home}
`;
  writeFileSync(join(folder, "config"), settings);
  // As root, sshd insists on the folder that its service would have made.
  if (process.getuid() === 0) mkdirSync("/run/sshd", { recursive: true });
  const account = unprivileged ? await unprivilegedAccount() : undefined;
  const { username, uid, gid } = account ?? { username: userInfo().username };
  if (account) {
    const files = [hostKey.file, rsaHostKey.file, authorizedKeys, join(folder, "config")];
    for (const path of [home, ...files, ...files.map(dirname)]) chownSync(path, uid, gid);
  }
  const program = new Program("/usr/sbin/sshd", ["-D", "-e", "-f", join(folder, "config")], { uid, gid });
  cleanUpLater(() => program.running && program.stop());
  await until("sshd", () => isListening(port));
  const credentials = { username, private_key: key.privateKey };
  const resource = { protocol: "ssh", host: "127.0.0.1", port, host_key: hostKey.publicKey, credentials };
  return { pid: program.child.pid, port, home, username, key, hostKey, rsaHostKey, authorizedKeys, resource };
}

/** OpenSSH's programs as one user. Options in `args` come first, and so win. */
export function sshClient(port: number, user: string, keyFile: string) {
  const settings = [
    ...[`Port=${port}`, `User=${user}`, `IdentityFile=${keyFile}`, "IdentitiesOnly=yes", "BatchMode=yes"],
    ...["StrictHostKeyChecking=no", "UserKnownHostsFile=/dev/null", "LogLevel=ERROR"],
  ];
  const options = ["-F", "/dev/null", ...settings.flatMap((setting) => ["-o", setting])];
  const argv = (command, args) => [...args, ...options, "127.0.0.1", ...(command ? [command] : [])];
  return {
    options,
    /** For a shell, and for programs that take one. */
    commandLine: ["ssh", ...options].join(" "),
    ssh: (command: string, { args = [], ...rest } = {}) => run("ssh", argv(command, args), rest),
    open: (command: string, { args = [], ...rest } = {}) => new Program("ssh", argv(command, args), rest),
    sftp: (batch: string) => run("sftp", [...options, "-b", "-", "127.0.0.1"], { input: batch }),
  };
}

/** Control and a connector in front of an sshd, as the resource `web`. */
export async function startSshGate({
  control: controlConfig = {},
  connector: connectorConfig = {},
  sshd: sshdOptions = {},
} = {}) {
  const [sshd, control, port] = await Promise.all([
    startSshd(sshdOptions),
    startControl({ config: controlConfig }),
    freePort(),
  ]);
  const connector = await startConnector({ control, config: { ssh_addr: `127.0.0.1:${port}`, ...connectorConfig } });
  const { api } = control;
  await api.apply("POST", "resources", { name: "web", ...sshd.resource });

  async function addUser(name: string, fields = {}) {
    const [identity, key] = await Promise.all([api.addIdentity(name, { resource: "web", ...fields }), newKey()]);
    const { id: keyId } = await api.apply("POST", `identities/${name}/ssh-keys`, { public_key: key.publicKey });
    const as = (login: string) => sshClient(port, login, key.file);
    return { ...identity, key, keyId, as, ...as(`${name}+web`) };
  }

  async function withPolicy(rules: string, work: () => Promise<unknown>) {
    await api.addPolicy("under-test", rules);
    await work().finally(() => api.apply("DELETE", "policies/under-test"));
  }

  /** The newest recording of a request, once `accept` takes it. By default, once it has ended. */
  function recordingOf(request: string, accept = (found) => found.ended_at) {
    return until(`a recording of ${request}`, async () => {
      const found = (await api.call("GET", "recordings")).recordings.find((one) => one.request === request);
      const { text } = await api.request("GET", `recordings/${found.id}/content`);
      const [header, ...events] = text
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line));
      const output = events.flatMap(([, code, data]) => (code === "o" ? data : [])).join("");
      const whole = { ...found, header, events, output };
      return accept(whole) && whole;
    });
  }

  return { api, control, connector, sshd, port, addUser, withPolicy, recordingOf };
}

export function blockIf(condition: string, reason = "not here"): string {
  return `pre_request := {"action": "block", "reason": "${reason}"} if { ${condition} }`;
}
