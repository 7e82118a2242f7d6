import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { timestampDate } from "@bufbuild/protobuf/wkt";
import { GateError } from "@gate/shared/errors";
import type { MyResource } from "@gate/shared/gen/gate/v1/operator_pb";
import { printable } from "@gate/shared/printable";
import { isRedisDatabase, REDIS_DATABASE_HINT } from "@gate/shared/redis-database";
import { clientFor, clientOptions } from "../client.ts";
import { findClient } from "./clients.ts";
import type { PrintFormat } from "./commands.ts";
import { formatTime, note } from "./output.ts";
import { chooseFormat, printersOf } from "./print.ts";
import { candidatesAmong, firstUpToDate, nearestFirst, withHintToList } from "./route.ts";
import { runClient } from "./run-client.ts";
import type { Target } from "./target.ts";

interface ConnectOptions {
  print?: PrintFormat | true;
  ttl?: string;
  connector?: string;
  database?: string;
  user?: string;
  caFile?: string;
  json?: boolean;
}

/** Another tool opens its connections when it likes, and not at once. */
const PRINTED_TTL = "1h";

export async function connect(ref: string, clientArgs: string[], options: ConnectOptions): Promise<void> {
  const { print, json } = options;
  const settings = await clientOptions();
  const control = clientFor(settings);

  // All that can fail comes before the token, since each token is a change that every connector has to load.
  const route = await control.connect({ resource: ref, noToken: true }).catch(withHintToList);
  const { resource } = route;
  if (!resource) throw new GateError("unavailable", "control's answer names no resource: check that its release fits");
  checkOptions(resource, options);
  const format = print && chooseFormat(resource.protocol, print);
  const client = format || json ? undefined : findClient(resource.protocol);
  const where = { resource: resource.name, controlUrl: settings.url, only: options.connector };
  const ranked = await nearestFirst(candidatesAmong(route.connectors, where));

  const ttl = options.ttl ?? (client ? undefined : PRINTED_TTL);
  const issued = format === "ssh-config" && !json ? route : await control.connect({ resource: ref, ttl });
  const { name: connector, address } = await firstUpToDate(control, { resource: ref }, ranked, issued.configVersion);
  const target: Target = {
    address,
    resource: resource.name,
    login: `${options.user ?? route.identity}+${resource.name}`,
    database: options.database ?? resource.database,
    token: issued.token,
    sshHostKey: route.sshHostKey,
    caFile: options.caFile ? resolve(options.caFile) : undefined,
  };

  if (client) return runClient(client, target, clientArgs);
  if (json) {
    const expiresAt = issued.expiresAt ? timestampDate(issued.expiresAt) : null;
    console.log(JSON.stringify({ connector, ...describe(target), expires_at: expiresAt }));
  } else if (format) {
    console.log(printable(printersOf(resource.protocol)[format]?.(target) ?? "", { keepLines: true }));
    if (issued.expiresAt && process.stdout.isTTY) note(`It opens sessions until ${formatTime(issued.expiresAt)}.`);
  }
}

function checkOptions({ name, protocol, passthrough }: MyResource, { user, database, caFile }: ConnectOptions): void {
  const refuse = (problem: string) => new GateError("invalid_argument", problem);
  if (user !== undefined && !passthrough) throw refuse(`leave out --user: Gate logs in to "${name}" for you`);
  if (database !== undefined && (protocol === "ssh" || protocol === "http")) {
    throw refuse(`leave out --database: it does not apply to ${protocol}`);
  }
  if (protocol === "redis" && !isRedisDatabase(database ?? "")) throw refuse(`--database ${REDIS_DATABASE_HINT}`);
  if (caFile && !existsSync(caFile)) throw refuse(`--ca-file: there is no file ${caFile}`);
}

function describe(target: Target) {
  const { resource, address, login: user, database, token = null, sshHostKey } = target;
  const { protocol, host, port, tls } = address;
  const { url, jdbc, "ssh-config": sshConfig } = printersOf(protocol);
  const ssh = sshConfig && { ssh_config: sshConfig(target), ssh_host_key: sshHostKey };
  return {
    resource,
    protocol,
    host,
    port,
    tls,
    user,
    database,
    token,
    url: url?.(target),
    jdbc: jdbc?.(target),
    ...ssh,
  };
}
