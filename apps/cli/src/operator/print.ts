import { GateError } from "@gate/shared/errors";
import { formatAddress } from "@gate/shared/net/listen";
import type { PrintFormat } from "./commands.ts";
import { httpOrigin, postgresDatabase, postgresTls, sshPinning, type Target } from "./target.ts";

type Printers = Partial<Record<PrintFormat, (target: Target) => string>>;

const encode = encodeURIComponent;

/** Each protocol's formats, its default first. */
const PRINTERS: Record<string, Printers> = {
  postgres: {
    url: (target) =>
      `postgresql://${authority(target)}/${encode(postgresDatabase(target))}${query(postgresTls(target))}`,
    jdbc: (target) => jdbcUrl("postgresql", target, postgresDatabase(target), postgresTls(target)),
    token: tokenOf,
  },
  mysql: {
    url(target) {
      const { address, caFile } = target;
      const tls = caFile
        ? { "ssl-mode": "VERIFY_IDENTITY", "ssl-ca": caFile }
        : { "ssl-mode": address.tls ? "REQUIRED" : "" };
      return `mysql://${authority(target)}/${encode(target.database)}${query(tls)}`;
    },
    jdbc(target) {
      const { address, caFile } = target;
      // Version 2 of the driver knows no `sslMode`, and version 3 still takes these.
      const trust = caFile ? { serverSslCert: caFile } : { trustServerCertificate: "true" };
      const tls = address.tls || caFile ? { useSsl: "true", ...trust } : {};
      return jdbcUrl("mariadb", target, target.database, tls);
    },
    token: tokenOf,
  },
  ssh: { "ssh-config": sshConfig, url: (target) => `ssh://${authority(target)}`, token: tokenOf },
  http: { url: (target) => `${new URL(httpOrigin(target)).protocol}//${authority(target)}/`, token: tokenOf },
  redis: {
    url: (target) =>
      `redis${target.address.tls || target.caFile ? "s" : ""}://${authority(target)}/${target.database || 0}`,
    token: tokenOf,
  },
};

export function printersOf(protocol: string): Printers {
  return PRINTERS[protocol] ?? { token: tokenOf };
}

/** `true` stands for the protocol's default. */
export function chooseFormat(protocol: string, wanted: PrintFormat | true): PrintFormat {
  const formats = Object.keys(printersOf(protocol)) as PrintFormat[];
  const format = formats.find((one) => wanted === true || one === wanted);
  if (format) return format;
  throw new GateError(
    "invalid_argument",
    `--print ${wanted} does not apply to ${protocol}: use ${formats.join(" or ")}`,
  );
}

function tokenOf({ token, resource }: Target): string {
  if (token) return token;
  throw new GateError("failed_precondition", `"${resource}" takes the upstream's own password, and no token`);
}

function authority({ login, token, address }: Target): string {
  return `${encode(login)}${token ? `:${token}` : ""}@${formatAddress(address)}`;
}

function query(parameters: Record<string, string | undefined>, encodeValue: (text: string) => string = encode): string {
  const pairs = Object.entries(parameters).flatMap(([name, value]) => (value ? `${name}=${encodeValue(value)}` : []));
  return pairs.length > 0 ? `?${pairs.join("&")}` : "";
}

function jdbcUrl(driver: string, target: Target, database: string, tls: Record<string, string | undefined>): string {
  // MariaDB's driver decodes nothing in its URL.
  const encodePart = driver === "mariadb" ? String : encode;
  const parameters = query({ user: target.login, password: target.token, ...tls }, encodePart);
  return `jdbc:${driver}://${formatAddress(target.address)}/${encodePart(database)}${parameters}`;
}

/** It is meant to be saved, so it holds no token. */
function sshConfig(target: Target): string {
  const { resource, address, login } = target;
  const settings = [["HostName", address.host], ["Port", address.port], ["User", login], ...sshPinning(target)];
  return [
    `Host ${resource}`,
    `  # Log in with a key that Gate knows, or with the password from: gate connect ${resource} --print token`,
    ...settings.map(([name, value]) => `  ${name} ${value}`),
  ].join("\n");
}
