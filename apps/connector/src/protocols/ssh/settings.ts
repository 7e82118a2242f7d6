import { duration, port } from "@gate/shared/config/fields";
import { PUBLIC_KEY_HINT, parsePublicKeys } from "@gate/shared/crypto/ssh-public-key";
import { z } from "zod";

const text = z.string().min(1, "must not be empty");
const publicKeys = z.string().refine(parsePublicKeys, `expected ${PUBLIC_KEY_HINT}`);
/** The longest delay that a timer takes is a little under 25 days. */
const period = duration.pipe(
  z
    .number()
    .min(100, "must be at least 100ms")
    .max(2 ** 31 - 1, "must be at most 24d"),
);

const resource = z.strictObject({
  name: text,
  host: text,
  port: port.default(22),
  host_key: publicKeys,
  username: text,
  password: z.string().default(""),
  private_key_file: z.string().default(""),
  environment: z.string().default(""),
  labels: z.record(z.string(), z.string()).default({}),
});

const identity = z.strictObject({
  name: text,
  groups: z.array(text).default([]),
  public_keys: z.array(
    publicKeys.refine((keys) => !parsePublicKeys(keys)?.some(({ prefix }) => prefix), "must have no options"),
  ),
  /** By the resource's name. */
  grants: z.record(z.string(), z.enum(["read", "write"])),
});

export const sshSettings = z
  .strictObject({
    idle_timeout: z.preprocess((value) => (value === "" ? undefined : value), period.optional()),
    keepalive_interval: period.prefault("30s"),
    max_recording_mib: z.number().int().min(1).default(16_384),
    /** What control would send, for a connector without one. */
    standalone: z.strictObject({ resources: z.array(resource), identities: z.array(identity) }).optional(),
  })
  .prefault({});
