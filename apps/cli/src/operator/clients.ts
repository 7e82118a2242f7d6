import { execFileSync } from "node:child_process";
import { accessSync, constants, openSync, statSync, unlinkSync, writeFileSync, writeSync } from "node:fs";
import { delimiter, join } from "node:path";
import { GateError } from "@gate/shared/errors";
import { httpOrigin, postgresDatabase, postgresTls, SSH_ALIAS, sshPinning, type Target } from "./target.ts";

/** How to start a client. Every user of the machine can read `args`, so the token is never among them. */
export interface Invocation {
  args: string[];
  /** Changes to the environment. `undefined` removes a variable. */
  env?: NodeJS.ProcessEnv;
  /** A file that the client gets as its descriptor 3. */
  descriptor?: number;
}

interface Context {
  file: string;
  /** The user's own arguments. */
  extra: string[];
  /** A private folder, which is removed when the client ends. */
  folder: string;
}

export interface Client {
  file: string;
  invoke(target: Target, context: Context): Invocation;
}

const CLIENTS: Record<string, { programs: string[]; invoke: Client["invoke"] }> = {
  postgres: { programs: ["psql"], invoke: psql },
  mysql: { programs: ["mariadb", "mysql"], invoke: mysql },
  ssh: { programs: ["ssh"], invoke: ssh },
  http: { programs: ["curl"], invoke: curl },
  redis: { programs: ["redis-cli", "valkey-cli"], invoke: redisCli },
};

export function findClient(protocol: string): Client {
  const client = CLIENTS[protocol];
  if (!client) throw new GateError("failed_precondition", `gate starts no client for ${protocol}: use --json`);
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  const file = folders.flatMap((folder) => client.programs.map((name) => join(folder, name))).find(isProgram);
  if (file) return { file, invoke: client.invoke };
  const remedy = "install it, or use --print for another tool";
  throw new GateError("failed_precondition", `there is no ${client.programs.join(" or ")} on your PATH: ${remedy}`);
}

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

function psql(target: Target, { extra }: Context): Invocation {
  const { address, login, token } = target;
  const { sslmode, sslrootcert } = postgresTls(target);
  const { PGSSLMODE: ownMode, PGSSLROOTCERT: ownRoots, PGPASSWORD: ownPassword } = process.env;
  const isOwnStricter = sslmode === "require" && ownMode?.startsWith("verify-");
  const env = {
    // Either would override the connection, and send the token to another server.
    PGSERVICE: undefined,
    PGHOSTADDR: undefined,
    PGHOST: address.host,
    PGPORT: String(address.port),
    PGUSER: login,
    PGDATABASE: postgresDatabase(target),
    PGPASSWORD: token ?? ownPassword,
    PGSSLMODE: isOwnStricter ? ownMode : (sslmode ?? ownMode),
    PGSSLROOTCERT: sslrootcert ?? ownRoots,
  };
  return { args: extra, env };
}

function mysql(target: Target, { file, extra }: Context): Invocation {
  const { address, login, token, database } = target;
  const args = [
    // A password in an option file would win over the one in the environment.
    ...(token ? ["--no-defaults"] : []),
    ...["--protocol=tcp", `--host=${address.host}`, `--port=${address.port}`, `--user=${login}`],
    ...(database ? [`--database=${database}`] : []),
    ...(token || process.env.MYSQL_PWD ? [] : ["--password"]),
    ...mysqlTls(target, file),
    ...extra,
  ];
  return { args, env: token ? { MYSQL_PWD: token } : {} };
}

function mysqlTls({ address, caFile }: Target, file: string): string[] {
  if (!address.tls && !caFile) return [];
  // A program named mysql is often MariaDB's, whose options differ.
  if (/mariadb/i.test(execFileSync(file, ["--no-defaults", "--version"], { encoding: "utf8" }))) {
    return caFile ? [`--ssl-ca=${caFile}`, "--ssl-verify-server-cert"] : ["--ssl", "--skip-ssl-verify-server-cert"];
  }
  return caFile ? [`--ssl-ca=${caFile}`, "--ssl-mode=VERIFY_IDENTITY"] : ["--ssl-mode=REQUIRED"];
}

function redisCli({ address, login, token, database, caFile }: Target, { extra }: Context): Invocation {
  const trust = caFile ? ["--cacert", caFile] : ["--insecure"];
  const args = [
    ...["-h", address.host, "-p", String(address.port), "--user", login],
    ...(database ? ["-n", database] : []),
    ...(address.tls || caFile ? ["--tls", ...trust] : []),
    ...extra,
  ];
  return { args, env: { REDISCLI_AUTH: token, VALKEYCLI_AUTH: token } };
}

/** It answers the connector alone: the ssh that a ProxyJump starts asks the same program. */
const ASKPASS = `#!/bin/sh
case "$1" in *"@${SSH_ALIAS}'s password"*) printf '%s\\n' "$GATE_SSH_PASSWORD" ;; *) exit 1 ;; esac
`;

function ssh(target: Target, { extra, folder }: Context): Invocation {
  const { address, login, token } = target;
  const askpass = join(folder, "askpass");
  writeFileSync(askpass, ASKPASS, { mode: 0o700 });
  if (!isProgram(askpass)) {
    throw new GateError("failed_precondition", `programs may not run in ${folder}: set TMPDIR to another folder`);
  }
  const settings = [
    ...sshPinning(target),
    ["PreferredAuthentications", "password"],
    ["PasswordAuthentication", "yes"],
    ["NumberOfPasswordPrompts", "1"],
    ["BatchMode", "no"],
    // A shared connection to this host and port may be another resource's.
    ["ControlPath", "none"],
  ];
  const options = settings.flatMap(([name, value]) => ["-o", `${name}=${value}`]);
  return {
    args: [...options, "-p", String(address.port), "-l", login, address.host, ...extra],
    env: { SSH_ASKPASS: askpass, SSH_ASKPASS_REQUIRE: "force", GATE_SSH_PASSWORD: token },
  };
}

function curl(target: Target, { extra, folder }: Context): Invocation {
  const [path, ...options] = extra[0]?.startsWith("/") ? extra : ["/", ...extra];
  // curl takes no header from the environment. This file has lost its name before the token is written to it.
  const file = join(folder, "headers");
  const descriptor = openSync(file, "wx+", 0o600);
  unlinkSync(file);
  writeSync(descriptor, `Authorization: Bearer ${target.token}\nX-Gate-Resource: ${target.resource}\n`, 0);
  const trust = target.caFile ? ["--cacert", target.caFile] : [];
  const args = ["--no-progress-meter", "--globoff", "--header", "@/dev/fd/3", ...trust, ...options];
  return { args: [...args, httpOrigin(target) + path], descriptor };
}
