import { address, loggingSettings, tlsSettings } from "@gate/shared/config/fields";
import { network } from "@gate/shared/net/networks";
import { z } from "zod";
import { auditSettings } from "./audit/settings.ts";
import { limitSettings } from "./limits.ts";
import { ENCRYPTION_KEY_HINT, parseEncryptionKey } from "./secrets/encryption-key.ts";
import { isPlainUrl, signInSettings } from "./sign-in/settings.ts";

/** It travels in an HTTP header, which holds nothing else reliably. */
const bearerKey = z
  .string()
  .trim()
  .regex(/^[ -~]*$/, "expected printable ASCII characters only")
  .default("");

const database = z
  .strictObject({
    dsn: z
      .string()
      .trim()
      .regex(/^(postgres(ql)?:\/\/.*)?$/, 'expected a URL such as "postgres://user:password@host:5432/gate"')
      .default(""),
    max_open_conns: z.number().int().min(1).max(1000).default(25),
    min_conns: z.number().int().min(0).max(1000).default(5),
    migrations_path: z.string().optional(),
  })
  .prefault({});

export const controlConfigSchema = z
  .strictObject({
    listen_addr: address.prefault(":8080"),
    public_url: z
      .string()
      .trim()
      .refine((url) => !url || isPlainUrl(url, /^https?:\/\//), 'expected a URL such as "https://gate.example.com"')
      .transform((url) => url && new URL(url).href.replace(/\/+$/, ""))
      .default(""),
    trusted_proxies: z.array(network).default([]),
    api_key: bearerKey,
    connector_key: bearerKey,
    data_dir: z.string().min(1).default(".data/control"),
    encryption_key: z
      .string()
      .trim()
      .refine((text) => !text || parseEncryptionKey(text), ENCRYPTION_KEY_HINT)
      .default(""),
    database,
    tls: tlsSettings,
    audit: auditSettings,
    recording: z.strictObject({ dir: z.string().default("") }).prefault({}),
    delivery: z
      .strictObject({
        dead_letter_dir: z.string().default(""),
        allow_private_targets: z.boolean().default(false),
      })
      .prefault({}),
    limits: limitSettings,
    sign_in: signInSettings,
    logging: loggingSettings,
  })
  .refine((config) => config.public_url || config.sign_in.oidc.length === 0, {
    path: ["public_url"],
    message: "is needed for sign_in.oidc, since providers send browsers back to it",
  })
  .refine((config) => !config.connector_key || config.connector_key !== config.api_key, {
    path: ["connector_key"],
    message: "must differ from api_key, or every connector would hold the root key",
  });

export type ControlConfig = z.output<typeof controlConfigSchema>;
