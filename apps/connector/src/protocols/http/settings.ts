import { duration } from "@gate/shared/config/fields";
import { z } from "zod";

const DAY_MS = 24 * 60 * 60 * 1000;
const timeout = duration.pipe(
  z
    .number()
    .min(100, "must be at least 100ms")
    .max(7 * DAY_MS, "must be at most 7d"),
);
const mediaType = z
  .string()
  .toLowerCase()
  .regex(/^[\w.+-]+\/[\w.+-]+$/, 'expected a content type such as "application/pdf"');

export const httpSettings = z
  .strictObject({
    header_timeout: timeout.prefault("30s"),
    response_timeout: timeout.prefault("60s"),
    idle_timeout: timeout.prefault("1h"),
    max_decompressed_bytes: z
      .number()
      .int()
      .positive()
      .default(4 * 1024 ** 3),
    pass_types: z.array(mediaType).default([]),
    allow_encoded_slashes: z.array(z.string()).default([]),
    public_scheme: z.enum(["http", "https"]).optional(),
  })
  .prefault({});

export type HttpSettings = z.output<typeof httpSettings>;
