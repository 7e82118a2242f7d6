const KiB = 1024;
const MiB = 1024 * KiB;

/** Every bound that a connector puts on its clients and upstreams. `docs/limits.md` lists them for users. */
export const LIMITS = {
  connections: 10_000,
  keepAliveMs: 60_000,
  loginMs: 30_000,
  upstreamLoginMs: 10_000,
  /** Failed logins that get an audit event each and a prompt answer: from one address, and from all. */
  failedLoginsByAddress: { burst: 100, everyMs: 1000 },
  failedLogins: { burst: 2000, everyMs: 50 },
  /** In passthrough: wrong passwords from one address for one account, and how long a login waits for its turn. */
  passwordGuesses: { burst: 20, everyMs: 2000 },
  passwordTurnMs: 10_000,
  /** Postgres's own bound on a start-up packet. */
  messageBytesBeforeLogin: 10_000,
  messageBytes: 64 * MiB,
  /** Only what Gate must read is held whole: a masked row, an error, a catalog entry. */
  heldReplyBytes: 256 * MiB,
  /** Past this many unanswered messages, Gate stops reading from the client until some are answered. */
  pipelineDepth: 100_000,
  preparedStatements: 20_000,
  preparedBytes: 256 * MiB,
  /** Steps of tracing through views, functions and recursive queries, on top of the statement's own size. */
  analysisSteps: 500_000,
  /** Round trips to the catalog for one request: about one for each level of views and functions. */
  catalogRounds: 64,
  /** What may wait for review at once: of one user, and of all. */
  heldByUser: { requests: 50, bytes: 128 * MiB },
  held: { requests: 200, bytes: 512 * MiB },
  /** What a reviewer is shown: of a whole request, and of one parameter or body. */
  reviewTextLength: 64 * KiB,
  reviewValueLength: 16 * KiB,
  auditTextLength: 64 * KiB,
  spoolBytes: 1024 * MiB,
  shutdownMs: 20_000,
  /** At a shutdown, how long an open transaction may stand still. */
  shutdownIdleMs: 2000,
  /** How long one session may keep the event loop before the others get their turn. */
  turnMs: 5,
} as const;
