import { hostname } from "node:os";
import { address, duration, loggingSettings, port, tlsSettings } from "@gate/shared/config/fields";
import { STAGES } from "@gate/shared/policy/stages";
import { z } from "zod";
import { isLoopback } from "./net/addresses.ts";
import { UPSTREAM_TLS_MODES } from "./net/upstream-tls.ts";

const text = z.string().min(1, "must not be empty");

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
  })
  .superRefine(({ url, insecure }, context) => {
    if (!URL.canParse(url)) return;
    const { protocol, hostname } = new URL(url);
    if (protocol === "https:" || insecure || isLoopback(hostname)) return;
    const message = "plain http would send upstream credentials in the clear: use https, or set insecure: true";
    context.addIssue({ code: "custom", path: ["url"], message });
  });

const localResource = z.strictObject({
  name: text,
  protocol: z.enum(["postgres"]),
  host: text,
  port: port.default(5432),
  database: z.string().default(""),
  environment: z.string().default(""),
  labels: z.record(z.string(), z.string()).default({}),
  tls: z.strictObject({ mode: z.enum(UPSTREAM_TLS_MODES).default("prefer"), ca: z.string().default("") }).prefault({}),
});

const localResources = z.array(localResource).superRefine((resources, context) => {
  resources.forEach(({ name }, index) => {
    if (resources.findIndex((other) => other.name === name) === index) return;
    context.addIssue({ code: "custom", path: [index, "name"], message: "another resource has this name" });
  });
});

const unservedProtocol = z.literal("", "this release serves Postgres only").optional();

export const connectorConfigSchema = z.strictObject({
  name: text.default(hostname),
  listen_addr: address.prefault(":6432"),
  mysql_addr: unservedProtocol,
  ssh_addr: unservedProtocol,
  http_addr: unservedProtocol,
  redis_addr: unservedProtocol,
  health_addr: address.prefault(":8081"),
  data_dir: text.default(".data/connector"),
  control_plane: controlPlane.optional(),
  mask_key: z
    .string()
    .refine((key) => key === "" || Buffer.from(key, "base64").length === 32, "expected 32 bytes in base64")
    .default(""),
  resources: localResources.default([]),
  policies: z.array(z.strictObject({ path: text, stage: z.enum(STAGES).optional() })).default([]),
  tls: tlsSettings,
  recording: z.strictObject({ dir: z.string().default(".data/recordings") }).prefault({}),
  delivery: z.strictObject({ dead_letter_dir: z.string().default("") }).prefault({}),
  logging: loggingSettings,
});

export type ConnectorConfig = z.output<typeof connectorConfigSchema>;
export type ControlPlaneConfig = z.output<typeof controlPlane>;
