import type { ConnectorAddress } from "@gate/shared/gen/gate/v1/operator_pb";
import { formatAddress } from "@gate/shared/net/listen";

/** All that a client needs to reach one resource through one connector. */
export interface Target {
  address: ConnectorAddress;
  resource: string;
  /** `alice+shop`, which names the resource beyond doubt in every protocol. */
  login: string;
  /** Empty for the upstream's default. */
  database: string;
  /** Absent on a passthrough resource. */
  token?: string;
  sshHostKey: string;
  caFile?: string;
}

/** The name under which ssh knows every connector, since they all present one key. */
export const SSH_ALIAS = "gate-connector";

/** Settings under which ssh accepts the connectors' key and no other, and keeps nothing in the user's known_hosts. */
export function sshPinning({ sshHostKey }: Target): [name: string, value: string][] {
  // ssh runs the command below, so nothing but a key may get into it.
  const key = /^[\w-]+ [\w+/=]+/.exec(sshHostKey)?.[0] ?? "";
  return [
    ["HostKeyAlias", SSH_ALIAS],
    ["KnownHostsCommand", `/usr/bin/env echo ${SSH_ALIAS} ${key}`],
    ["UserKnownHostsFile", "/dev/null"],
    ["GlobalKnownHostsFile", "/dev/null"],
    ["StrictHostKeyChecking", "yes"],
    ["UpdateHostKeys", "no"],
  ];
}

/** libpq's parameters, which pgJDBC shares. Without a CA the link is encrypted, and the certificate is not checked. */
export function postgresTls({ address, caFile }: Target): { sslmode?: string; sslrootcert?: string } {
  if (caFile) return { sslmode: "verify-full", sslrootcert: caFile };
  return address.tls ? { sslmode: "require" } : {};
}

/** libpq would take the login for a missing name. The resource's own name stands for its default database. */
export function postgresDatabase({ database, resource }: Target): string {
  return database || resource;
}

export function httpOrigin({ address, caFile }: Pick<Target, "address" | "caFile">): string {
  return `${address.tls || caFile ? "https" : "http"}://${formatAddress(address)}`;
}
