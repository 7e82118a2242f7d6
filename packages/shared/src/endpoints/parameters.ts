import type { EndpointParameter } from "../gen/gate/v1/endpoint_pb.ts";

export const PARAMETER_TYPES = [
  "string",
  "integer",
  "decimal",
  "boolean",
  "date",
  "timestamp",
  "uuid",
  "json",
  "bytes",
] as const;

export type ParameterType = (typeof PARAMETER_TYPES)[number];

/** What an endpoint says about one of its `:name` parameters. One that it says nothing about is required. */
export interface DeclaredParameter {
  name: string;
  /** Absent if the value is bound as it comes, for the database to convert. */
  type?: ParameterType | undefined;
  /** Left out, it is its default, or else NULL. */
  optional: boolean;
  list: boolean;
  default?: string | undefined;
  description: string;
}

export function declaredFrom(message: EndpointParameter): DeclaredParameter {
  const { name, optional, list, description } = message;
  const type = PARAMETER_TYPES.find((known) => known === message.type);
  return { name, type, optional, list, default: message.default, description };
}

interface TypeRule {
  /** Completes "must be …". */
  hint: string;
  accepts(text: string): boolean;
}

const matching = (pattern: RegExp, hint: string): TypeRule => ({ hint, accepts: (text) => pattern.test(text) });

function isDate(text: string): boolean {
  const time = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : Number.NaN;
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(text);
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

const TIME_OF_DAY = /^(?:[T ](?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,9})?)?(?:Z|[+-](?:0\d|1[0-5]):[0-5]\d)?)?$/;

/** How a value of each type is written, in a query string or as a default. */
export const TYPE_RULES: Record<ParameterType, TypeRule> = {
  string: { hint: "text", accepts: () => true },
  integer: {
    hint: "a whole number of up to 64 bits",
    accepts: (text) => /^-?\d{1,19}$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text),
  },
  decimal: matching(/^-?\d{1,65}(?:\.\d{1,65})?(?:e[+-]?\d{1,3})?$/i, "a number such as 12.50"),
  boolean: matching(/^(?:true|false|1|0|on|off)$/i, "true or false"),
  date: { hint: "a date such as 2030-01-31", accepts: isDate },
  timestamp: {
    hint: "a time such as 2030-01-31T09:00:00Z",
    accepts: (text) => isDate(text.slice(0, 10)) && TIME_OF_DAY.test(text.slice(10)),
  },
  uuid: matching(/^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i, "a UUID"),
  json: { hint: "JSON", accepts: isJson },
  bytes: { hint: "base64", accepts: (text) => text.length % 4 !== 1 && /^[\w+/-]*={0,2}$/.test(text) },
};

/** The parameters that the caller's identity fills, and no request can. */
export const CALLER_PARAMETER = /^caller\.(?:name|email|groups|attributes\.\w+)$/;
