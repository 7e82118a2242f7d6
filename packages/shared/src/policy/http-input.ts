export interface HttpInput {
  method: string;
  /** Decoded and normalised, without the resource's base path. */
  path: string;
  /** Decoded. A request that repeats a name is judged with the first values, and again with the last. */
  query: Readonly<Record<string, string>>;
  /** Every value of each name, in order. */
  query_values: Readonly<Record<string, readonly string[]>>;
  /** By lower-case name, with repeats joined by ", ". None that carries a credential. */
  headers: Readonly<Record<string, string>>;
  websocket: boolean;
  /** The upstream's, in `post_request`. */
  status?: number;
}
