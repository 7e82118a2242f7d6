import { TYPE_RULES } from "@gate/shared/endpoints/parameters";
import { z } from "zod";
import { LIMIT, LIMITS } from "../limits.ts";
import { Refusal } from "../session/refusal.ts";
import { isObject } from "./exact-json.ts";
import { BadRequest, type Statement } from "./job.ts";
import type { Parameter } from "./values.ts";

export const anyValue = z.custom<Parameter>((value) => value !== undefined, "is required");
export const anyObject = z.custom<Record<string, Parameter>>(
  (value) => isObject(value as Parameter),
  "must be an object",
);

/** The length is checked first, since every wrong member costs an error's memory. */
export function listOf<Member extends z.ZodType>(member: Member, max: number) {
  const isShort = (value: unknown) => !Array.isArray(value) || value.length <= max;
  return z.custom(isShort, `may have up to ${max} members`).pipe(z.array(member));
}

const statement = { sql: z.string().regex(/\S/, "must not be empty"), params: z.array(anyValue).nullish() };
const readOnly = { read_only: z.boolean().optional() };
const QUERY = z.strictObject({ ...statement, ...readOnly });
const BATCH = z.strictObject({ statements: z.array(z.strictObject(statement)).min(1), ...readOnly });

export function shaped<Shape extends z.ZodType>(shape: Shape, body: unknown): z.output<Shape> {
  const { data, error } = shape.safeParse(body);
  if (!error) return data;
  const [{ path = [], message = "" } = {}] = error.issues;
  throw new BadRequest(`${z.core.toDotPath(path) || "the body"}: ${message.slice(0, 200)}`);
}

export function bytesFrom(base64: Parameter | undefined, what: string): Buffer {
  if (typeof base64 === "string" && TYPE_RULES.bytes.accepts(base64)) return Buffer.from(base64, "base64");
  throw new BadRequest(`${what}: must be base64`);
}

function statementOf({ sql, params }: z.output<typeof QUERY>): Statement {
  const isBytes = (value: Parameter) => isObject(value) && Object.keys(value).join() === "base64";
  const read = (value: Parameter, at: number) =>
    isBytes(value) && isObject(value) ? bytesFrom(value.base64, `params[${at}]`) : value;
  return { sql, params: params?.map(read) };
}

export function readQuery(body: Parameter) {
  const query = shaped(QUERY, body);
  return { statements: [statementOf(query)], readOnly: query.read_only === true };
}

export function readBatch(body: Parameter) {
  if (isObject(body) && Array.isArray(body.statements) && body.statements.length > LIMITS.data.statements)
    throw new Refusal("limit", `the batch has more statements than ${LIMIT.data.statements}`);
  const batch = shaped(BATCH, body);
  return { statements: batch.statements.map(statementOf), readOnly: batch.read_only === true, atomic: true };
}
