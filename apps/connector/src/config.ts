import { existsSync } from "node:fs";
import { isIP } from "node:net";
import { hostname } from "node:os";
import { address, duration, loggingSettings, port, tlsSettings } from "@gate/shared/config/fields";
import { network } from "@gate/shared/net/networks";
import { STAGES } from "@gate/shared/policy/stages";
import { isRedisDatabase, REDIS_DATABASE_HINT } from "@gate/shared/redis-database";
import { z } from "zod";
import { limitSettings } from "./limit-settings.ts";
import { isLoopback } from "./net/addresses.ts";
import { UPSTREAM_TLS_MODES } from "./net/upstream-tls.ts";
import { httpSettings } from "./protocols/http/settings.ts";
import { mysqlSettings } from "./protocols/mysql/settings.ts";
import { sshSettings } from "./protocols/ssh/settings.ts";
import { isWildcard } from "./sync/advertised.ts";

const text = z.string().min(1, "must not be empty");

const existingFile = text.refine(existsSync, "there is no such file; a relative path starts at the working directory");

const controlPlane = z
  .strictObject({
    url: z.url({ protocol: /^https?$/, error: 'expected a URL such as "https://gate.example.com"' }),
    // A secret that was read from a file often ends in a line break.
    token: z
      .string()
      .trim()
      .regex(/^[!-~]+$/, "expected a key of the role connector, on one line"),
    insecure: z.boolean().default(false),
    ca_file: z.string().default(""),
    sync_interval: duration.pipe(z.number().min(100, "must be at least 100ms")).prefault("30s"),
    max_stale: duration.prefault("1h"),
    review_timeout: duration
      .pipe(z.number().min(1000, "must be at least 1s").max(86_400_000, "must be at most 1d"))
      .prefault("5m"),
  })
  .superRefine(({ url, insecure }, context) => {
    if (!URL.canParse(url)) return;
    const { protocol, hostname } = new URL(url);
    if (protocol === "https:" || insecure || isLoopback(hostname)) return;
    const message = "plain http would send upstream credentials in the clear: use https, or set insecure: true";
    context.addIssue({ code: "custom", path: ["url"], message });
  });

const DEFAULT_PORTS = { postgres: 5432, mysql: 3306, redis: 6379 };

const localResource = z.strictObject({
  name: text,
  protocol: z.enum(
    ["postgres", "mysql", "redis"],
    "a local resource is passthrough, so it must be postgres, mysql or redis",
  ),
  host: text,
  port: port.optional(),
  // A Redis database is a number, which people do not quote.
  database: z.union([z.string(), z.int().transform(String)]).prefault(""),
  environment: z.string().default(""),
  labels: z.record(z.string(), z.string()).default({}),
  tls: z.strictObject({ mode: z.enum(UPSTREAM_TLS_MODES).default("prefer"), ca: z.string().default("") }).prefault({}),
  pool: z
    .undefined("a local resource is passthrough, and a pool needs stored credentials: keep it in control")
    .optional(),
});

const localResources = z
  .array(localResource.transform((one) => ({ ...one, port: one.port ?? DEFAULT_PORTS[one.protocol] })))
  .superRefine((resources, context) => {
    resources.forEach(({ name, protocol, database }, index) => {
      if (protocol === "redis" && !isRedisDatabase(database))
        context.addIssue({ code: "custom", path: [index, "database"], message: REDIS_DATABASE_HINT });
      if (resources.findIndex((other) => other.name === name) === index) return;
      context.addIssue({ code: "custom", path: [index, "name"], message: "another resource has this name" });
    });
  });

/** Empty, as an unset variable gives, is off too. */
const optionalAddress = z.preprocess((value) => (value === "" ? undefined : value), address.optional());

const MAX_WORKERS = 64;
const WORKERS_HINT = `expected a whole number from 1 to ${MAX_WORKERS}`;

/** A variable gives text, and an unset one leaves the key empty. */
const workerCount = z
  .preprocess(
    (value) => (typeof value === "string" ? Number(value.trim() || 1) : (value ?? 1)),
    z.int(WORKERS_HINT).min(1, WORKERS_HINT).max(MAX_WORKERS, WORKERS_HINT),
  )
  .prefault(1);

const MAX_LABELS = 100;

/** Within what control accepts, so that a mistake stops the start and not each registration. */
const labels = z
  .record(z.string().min(1).max(64), z.string().max(256))
  .refine((all) => Object.keys(all).length <= MAX_LABELS, `expected at most ${MAX_LABELS} labels`);

const isDialable = (host = "") => host === "" || (isIP(host) ? !isWildcard(host) : /^\w[\w.-]{0,253}$/.test(host));

const advertisedAddress = optionalAddress.refine(
  (given) => !given || (given.port > 0 && isDialable(given.host)),
  'expected an address that clients can dial, such as "gate.example.com:5432" or ":5432"',
);

const advertise = z.strictObject({
  host: z
    .string()
    .refine(isDialable, "expected a host name or an IP address that clients can dial, without a port")
    .default(""),
  postgres: advertisedAddress,
  mysql: advertisedAddress,
  ssh: advertisedAddress,
  http: advertisedAddress,
  redis: advertisedAddress,
  tls: z.boolean().optional(),
});

export const connectorConfigSchema = z.strictObject({
  name: text.default(hostname),
  listen_addr: address.prefault(":6432"),
  mysql_addr: optionalAddress,
  ssh_addr: optionalAddress,
  http_addr: optionalAddress,
  redis_addr: optionalAddress,
  workers: workerCount,
  health_addr: address.prefault(":8081"),
  proxy_protocol: z.strictObject({ from: z.array(network).default([]) }).prefault({}),
  shutdown_delay: duration.pipe(z.number().max(600_000, "must be at most 10m")).prefault("0s"),
  advertise: advertise.prefault({}),
  labels: labels.default({}),
  data_dir: text.default(".data/connector"),
  spool: z.strictObject({ fsync: z.boolean().default(false) }).prefault({}),
  control_plane: controlPlane.optional(),
  mask_key: z
    .string()
    .refine((key) => key === "" || Buffer.from(key, "base64").length === 32, "expected 32 bytes in base64")
    .default(""),
  resources: localResources.default([]),
  policies: z.array(z.strictObject({ path: existingFile, stage: z.enum(STAGES).optional() })).default([]),
  limits: limitSettings,
  mysql: mysqlSettings,
  ssh: sshSettings,
  http: httpSettings,
  tls: tlsSettings,
  recording: z.strictObject({ dir: z.string().default(".data/recordings") }).prefault({}),
  delivery: z.strictObject({ dead_letter_dir: z.string().default("") }).prefault({}),
  logging: loggingSettings,
});

export type ConnectorConfig = z.output<typeof connectorConfigSchema>;
export type ControlPlaneConfig = z.output<typeof controlPlane>;
