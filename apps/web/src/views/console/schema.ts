import type { ForeignKey, SchemaTable } from "@gate/shared/gen/gate/v1/console_pb";
import { useQuery } from "@tanstack/react-query";
import { api } from "../../api/client.ts";

/** Each reading is audited and counts against quotas, so nothing repeats it unasked. */
const ONLY_WHEN_ASKED = { staleTime: "static", retry: false } as const;

export function useSchema(resource: string) {
  return useQuery({
    queryKey: ["console", "schema", resource],
    queryFn: ({ signal }) => api.readSchema({ ref: resource }, { signal }),
    ...ONLY_WHEN_ASKED,
  });
}

export type SchemaQuery = ReturnType<typeof useSchema>;
type Named = Pick<SchemaTable, "schema" | "name">;

/** Unlike `schema.name` alone, it is unique even where names hold dots. */
export const keyOf = ({ schema, name }: Named) => `${schema.replace(/[.\\]/g, "\\$&")}.${name}`;
export const targetOf = (key: ForeignKey) => keyOf({ schema: key.targetSchema, name: key.targetTable });
export const titleOf = ({ schema, name, visible }: SchemaTable) => (visible ? name : `${schema}.${name}`);

export function quoteName(protocol: string, ...parts: string[]): string {
  const mark = protocol === "mysql" ? "`" : '"';
  return parts.map((part) => mark + part.replaceAll(mark, mark + mark) + mark).join(".");
}
