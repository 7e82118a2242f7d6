const KiB = 1024;

/** The bounds that are not settings. `docs/http.md` lists them for users. */
export const HTTP_LIMITS = {
  /** The request or status line with all its headers. */
  headBytes: 64 * KiB,
  /** Above the 60 s of common load balancers, so that they close an idle connection first. */
  keepAliveMs: 75_000,
  pipelineDepth: 128,
  /** Below the 5 s of common servers, so that Gate closes an idle connection first. */
  pooledIdleMs: 4000,
  pooledConnections: 256,
  /** An upstream may ignore `Expect: 100-continue`. The caller is then told to go on. */
  continueMs: 1000,
  /** How long the rest of an upload is read and dropped, once its request has been answered. */
  lingerMs: 10_000,
  /** A request that needs a review is read whole first. */
  reviewedBodyBytes: 8192 * KiB,
  contentCodings: 3,
  /** So much of a masked body is held back, for so long, so that a fault in it can still be answered with a 502. */
  heldBackBytes: 256 * KiB,
  heldBackMs: 100,
  /** A watch may have nothing to say for long, and its caller waits for the head. */
  silentBodyMs: 1000,
  /** White space before the byte that tells whether a body is JSON. */
  sniffBytes: 64 * KiB,
} as const;
