import type { Node } from "libpg-query";
import { meansFalse, optionsOf } from "./nodes.ts";

/** How the rows of a `COPY … TO` are written. */
export interface CopyFormat {
  /** `text`, `csv` or `binary`. */
  kind: string;
  delimiter: string;
  nullText: string;
  quote: string;
  escape: string;
  hasHeader: boolean;
  /** Absent for the session's client encoding. */
  encoding: string | undefined;
}

export function copyFormatOf(nodes: readonly Node[] | undefined): CopyFormat {
  const options = optionsOf(nodes);
  const kind = options.get("format") ?? "text";
  const quote = options.get("quote") ?? '"';
  return {
    kind,
    delimiter: options.get("delimiter") ?? (kind === "csv" ? "," : "\t"),
    nullText: options.get("null") ?? (kind === "csv" ? "" : "\\N"),
    quote,
    escape: options.get("escape") ?? quote,
    hasHeader: !meansFalse(options.get("header") ?? "false"),
    encoding: options.get("encoding"),
  };
}
