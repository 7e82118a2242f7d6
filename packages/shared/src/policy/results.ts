import { z } from "zod";
import type { Stage } from "./stages.ts";

/** Strongest first: where masks meet, the earlier one wins. */
export const MASK_STRATEGIES = ["redact", "encrypt", "hash", "partial"] as const;

const name = z.string().trim().min(1);
const reason = z.string().optional();

// Strict, because a misspelt key would otherwise turn a mask off without a word.
const mask = z.strictObject({ column: name, strategy: z.enum(MASK_STRATEGIES), strict: z.boolean().optional() });

const filterValue = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const rowFilter = z.strictObject({
  table: name,
  where: z
    .record(name, z.union([z.array(filterValue), filterValue.transform((value) => [value])]))
    .refine((where) => Object.keys(where).length > 0, "name at least one column"),
});

const allow = z.strictObject({ action: z.literal("allow"), reason });
const block = z.object({ action: z.literal("block"), reason });
const review = z.object({ action: z.literal("review"), reason });
const rewrite = z.strictObject({
  action: z.literal("rewrite"),
  reason,
  query: z.string().optional(),
  path: z.string().optional(),
  headers: z.record(z.string(), z.string().nullable()).optional(),
  command: z.string().optional(),
});
const protect = z.strictObject({
  action: z.enum(["mask", "filter"]),
  reason,
  masks: z.array(mask).default([]),
  filters: z.array(rowFilter).default([]),
});

export const RESULT_SCHEMAS = {
  session: z.discriminatedUnion("action", [allow, block]),
  pre_request: z.discriminatedUnion("action", [allow, block, rewrite, review]),
  post_request: z.discriminatedUnion("action", [allow, block, protect]),
} satisfies Record<Stage, z.ZodType>;

export type MaskStrategy = (typeof MASK_STRATEGIES)[number];
export type Mask = z.output<typeof mask>;
export type RowFilter = z.output<typeof rowFilter>;
export type Rewrite = z.output<typeof rewrite>;
export type PolicyResult = z.output<(typeof RESULT_SCHEMAS)[Stage]>;

/** Checks what a policy returned. Throws with the place where the shape is wrong. */
export function parseResult(stage: Stage, value: unknown): PolicyResult {
  const parsed = RESULT_SCHEMAS[stage].safeParse(value);
  if (parsed.success) return parsed.data;
  const [problem] = parsed.error.issues;
  throw new Error(`unknown result: ${[stage, ...(problem?.path ?? [])].join(".")}: ${problem?.message}`);
}
