/** The `CLIENT_…` flags of the protocol's manual. */
export const Capability = {
  /** MariaDB clears this one, to say that its own extended flags follow. */
  LongPassword: 1,
  FoundRows: 2,
  LongFlag: 4,
  ConnectWithDb: 8,
  Compress: 0x20,
  LocalFiles: 0x80,
  IgnoreSpace: 0x100,
  Protocol41: 0x200,
  Interactive: 0x400,
  Ssl: 0x800,
  Transactions: 0x2000,
  SecureConnection: 0x8000,
  MultiStatements: 0x1_0000,
  MultiResults: 0x2_0000,
  PsMultiResults: 0x4_0000,
  PluginAuth: 0x8_0000,
  ConnectAttributes: 0x10_0000,
  LengthEncodedAuth: 0x20_0000,
  SessionTrack: 0x80_0000,
} as const;

/** Gate advertises these only if every upstream has them. */
export const OPTIONAL_CAPABILITIES: Record<string, number> = {
  found_rows: Capability.FoundRows,
  local_files: Capability.LocalFiles,
  ignore_space: Capability.IgnoreSpace,
  interactive: Capability.Interactive,
  multi_statements: Capability.MultiStatements,
  multi_results: Capability.MultiResults,
  ps_multi_results: Capability.PsMultiResults,
  session_track: Capability.SessionTrack,
};

export const OPTIONAL = Object.values(OPTIONAL_CAPABILITIES).reduce((all, flag) => all | flag);

/** Without these, a peer speaks a protocol older than MySQL 5.5's. */
export const REQUIRED = Capability.Protocol41 | Capability.SecureConnection | Capability.PluginAuth;

/**
 * Gate itself provides these to a client. Compression, query attributes, results without EOF packets or metadata, and
 * MariaDB's bulk commands are never offered, since Gate does not read them. Every client does without.
 */
export const OWN =
  REQUIRED |
  Capability.LongFlag |
  Capability.ConnectWithDb |
  Capability.Transactions |
  Capability.ConnectAttributes |
  Capability.LengthEncodedAuth;
