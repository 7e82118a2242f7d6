import { z } from "zod";
import { OPTIONAL_CAPABILITIES } from "./wire/capabilities.ts";

export const AUTH_PLUGINS = ["mysql_native_password", "caching_sha2_password"] as const;
export type AuthPlugin = (typeof AUTH_PLUGINS)[number];

/** What the greeting says. Whatever is left out is learnt from the upstreams. */
export const mysqlSettings = z
  .strictObject({
    server_version: z
      .string()
      .regex(/^(?:\d+\.\d+\.\d+[ -~]{0,60})?$/, 'expected a version such as "8.4.0" or "10.11.6-MariaDB"')
      .default(""),
    auth_plugin: z.enum(AUTH_PLUGINS).optional(),
    disabled_capabilities: z.array(z.enum(Object.keys(OPTIONAL_CAPABILITIES))).default([]),
  })
  .prefault({});

export type MysqlSettings = z.output<typeof mysqlSettings>;
