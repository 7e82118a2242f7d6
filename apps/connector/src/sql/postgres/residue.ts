/** What a statement leaves in its session once its transaction has ended. Each level includes those before it. */
export const Residue = {
  None: 0,
  /** Only the server can tell: it may have made a temporary object, or changed a portable setting. */
  Possible: 1,
  /** Something that `DISCARD ALL` takes back. */
  State: 2,
  /** Anything at all. */
  Unknown: 3,
} as const;

/** Drivers set these as they connect. They go with a session from one pooled connection to the next. */
export const PORTABLE_SETTINGS = ["application_name", "extra_float_digits"] as const;

/** A prepared statement that SQL names. */
export interface NamedStatement {
  name: string;
  isRun: boolean;
}
