import { count, size, time, valuesOf } from "@gate/shared/config/limits";

const KiB = 1024;

// biome-ignore format: one limit to a line, as in the manual's table
export const HTTP_LIMIT = {
  headBytes: size("http_head_size", "64KB", "A request's or a response's first line and headers", "431, or 502", { min: "1KB", max: "16MB" }),
  /** Above the 60 s of common load balancers, so that they close an idle connection first. */
  keepAliveMs: time("http_keep_alive_time", "75s", "A caller's idle connection", "closed"),
  pipelineDepth: count("http_pipeline_depth", 128, "Pipelined requests that wait", "429"),
  pooledConnections: count("http_idle_upstream_connections", 256, "Idle connections to one upstream", "closed"),
  reviewedBodyBytes: size("http_reviewed_body_size", "8MB", "The body of a request that needs a review", "refused", { max: "500MB" }),
  contentCodings: count("http_compression_layers", 3, "Layers of compression under a mask", "502"),
};

/** What is tuned to the protocol and its peers, and refuses nobody's work. */
const FIXED = {
  /** Below the 5 s of common servers, so that Gate closes an idle connection first. */
  pooledIdleMs: 4000,
  /** An upstream may ignore `Expect: 100-continue`. The caller is then told to go on. */
  continueMs: 1000,
  /** How long the rest of an upload is read and dropped, once its request has been answered. */
  lingerMs: 10_000,
  /** So much of a masked body is held back, for so long, so that a fault in it can still be answered with a 502. */
  heldBackBytes: 256 * KiB,
  heldBackMs: 100,
  /** A watch may have nothing to say for long, and its caller waits for the head. */
  silentBodyMs: 1000,
  /** White space before the byte that tells whether a body is JSON. */
  sniffBytes: 64 * KiB,
} as const;

export const HTTP_LIMITS = Object.assign(valuesOf(HTTP_LIMIT), FIXED);
