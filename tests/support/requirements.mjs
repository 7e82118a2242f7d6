// What the tests need from the system. Plain JavaScript, because `npm test` reads it before anything is built.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";

/** Debian's psycopg is for Debian's Python, whichever one comes first on PATH. */
export const PYTHON = existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3";
/** The headless shell opens a page for a third of what the whole browser spends. */
const HEADLESS_SHELL = "/usr/bin/chromium-headless-shell";
export const CHROMIUM = process.env.CHROMIUM_BIN ?? (existsSync(HEADLESS_SHELL) ? HEADLESS_SHELL : "/usr/bin/chromium");
export const JDBC_DRIVER = "/usr/share/java/postgresql.jar";
export const MARIADB_DRIVER = "/usr/share/java/mariadb-java-client.jar";

const succeeds = (program, ...args) => spawnSync(program, args, { stdio: "ignore" }).status === 0;

/** The folder of the newest Postgres that has both its server and its client tools. */
export function postgresFolder() {
  if (process.env.POSTGRES_BIN) return process.env.POSTGRES_BIN;
  const debian = "/usr/lib/postgresql";
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => b - a) : [];
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "initdb"));
  return [...versions.map((version) => join(debian, version, "bin/initdb")), ...onPath]
    .filter((file) => existsSync(file))
    .map((file) => dirname(realpathSync(file)))
    .find((folder) => ["postgres", "psql", "pgbench", "pg_dump"].every((tool) => existsSync(join(folder, tool))));
}

/** sshd gives each terminal to the group `tty`. Only root can, unless the kernel has done so already. */
function sshdCanOpenTerminals() {
  if (process.getuid() === 0 || !existsSync("/proc/mounts")) return true;
  return /^devpts \/dev\/pts .*\bgid=5\b/m.test(readFileSync("/proc/mounts", "utf8"));
}

/** Each is met by its Debian `packages`, or else by its `remedy`. */
export const REQUIREMENTS = {
  postgresql: { packages: ["postgresql", "postgresql-client"], present: () => postgresFolder() !== undefined },
  psycopg: { packages: ["python3-psycopg"], present: () => succeeds(PYTHON, "-c", "import psycopg") },
  jdbc: {
    packages: ["libpostgresql-jdbc-java", "default-jdk-headless"],
    present: () => existsSync(JDBC_DRIVER) && succeeds("javac", "-version"),
  },
  mariadb: {
    packages: ["mariadb-server", "mariadb-client"],
    present: () => existsSync("/usr/sbin/mariadbd") && succeeds("mariadb-dump", "--version"),
  },
  mariadbJdbc: {
    packages: ["libmariadb-java", "default-jdk-headless"],
    present: () => existsSync(MARIADB_DRIVER) && succeeds("javac", "-version"),
  },
  redis: {
    packages: ["redis-server", "redis-tools"],
    present: () => succeeds("redis-server", "--version") && succeeds("redis-benchmark", "--version"),
  },
  sysbench: { packages: ["sysbench"], present: () => succeeds("sysbench", "--version") },
  pgbouncer: { packages: ["pgbouncer"], present: () => existsSync("/usr/sbin/pgbouncer") },
  openssh: {
    packages: ["openssh-server", "openssh-client"],
    present: () => existsSync("/usr/sbin/sshd") && succeeds("ssh", "-V"),
  },
  terminals: { packages: [], remedy: "sudo mount -o remount,gid=5,mode=620 /dev/pts", present: sshdCanOpenTerminals },
  sshpass: { packages: ["sshpass"], present: () => succeeds("sshpass", "-V") },
  chromium: { packages: ["chromium-headless-shell"], present: () => [CHROMIUM, HEADLESS_SHELL].some(existsSync) },
  rsync: { packages: ["rsync"], present: () => succeeds("rsync", "--version") },
  curl: { packages: ["curl"], present: () => succeeds("curl", "--version") },
  nginx: { packages: ["nginx"], present: () => existsSync("/usr/sbin/nginx") },
  haproxy: { packages: ["haproxy"], present: () => existsSync("/usr/sbin/haproxy") },
  systemd: { packages: ["systemd"], present: () => succeeds("systemd-analyze", "--version") },
  slapd: {
    packages: ["slapd", "ldap-utils"],
    present: () => existsSync("/usr/sbin/slapd") && succeeds("ldapmodify", "-VV"),
  },
  script: { packages: ["bsdutils"], present: () => succeeds("script", "--version") },
  ps: { packages: ["procps"], present: () => succeeds("ps", "-A") },
  openssl: { packages: ["openssl"], present: () => succeeds("openssl", "version") },
};

export function missingRequirements() {
  return Object.keys(REQUIREMENTS).filter((name) => !REQUIREMENTS[name].present());
}

export function packagesFor(names) {
  return [...new Set(names.flatMap((name) => REQUIREMENTS[name].packages))];
}

/** Without `--no-remove`, apt would uninstall a developer's MySQL to make room for MariaDB. */
export const INSTALL_FLAGS = ["--no-remove", "--no-install-recommends"];

export function installLine(names) {
  const packages = packagesFor(names);
  const apt = `sudo apt-get update && sudo apt-get install -y ${[...INSTALL_FLAGS, ...packages].join(" ")}`;
  return [...(packages.length > 0 ? [apt] : []), ...names.flatMap((name) => REQUIREMENTS[name].remedy ?? [])].join(
    " && ",
  );
}

export const inCi = process.env.CI === "true";
