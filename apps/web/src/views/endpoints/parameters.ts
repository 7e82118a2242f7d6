import { placeholdersIn } from "@gate/shared/endpoints/placeholders";

/** The parameters that a caller gives, in the order of the text. */
export function parametersIn(sql: string, protocol: string | undefined): string[] {
  const names = placeholdersIn(sql, protocol === "mysql" ? "mysql" : "postgres").map(({ name }) => name);
  return [...new Set(names)].filter((name) => name && !/^caller\b/.test(name));
}
