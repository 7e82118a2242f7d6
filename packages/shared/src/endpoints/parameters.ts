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
