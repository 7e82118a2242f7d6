import { count, settingsOf, size, time, valuesOf } from "@gate/shared/config/limits";

// biome-ignore format: one limit to a line, as in the manual's table
/** The bounds on callers of the API. In a message, each reads as its value and its setting. */
export const API_LIMIT = {
  connections: count("connections", 10_000, "Connections to one replica", "503, or `GOAWAY` for gRPC"),
  firstBytesMs: time("first_bytes_time", "10s", "A TLS handshake, and then the first bytes", "408", { min: "100ms" }),
  requestMs: time("request_time", "1m", "Sending a JSON request, of which its headers may take half", "408", { min: "1s" }),
  /** gRPC's own limit is the size of a connector's audit batch. */
  requestBytes: size("request_size", "4MB", "A request's body", "413", { min: "1KB", max: "16MB" }),
  anonymousRequestBytes: size("sign_in_request_size", "32KB", "The same before sign-in", "413", { min: "1KB", max: "16MB" }),
  calls: {
    perSecond: count("calls_per_second", 200, "Calls by one key or identity at each replica, but for the root key and connectors", "429"),
    burst: count("call_burst", 2000, "Such calls at once", "429"),
  },
  anonymousCalls: {
    perSecond: count("sign_in_calls_per_second", 20, "Calls from one address before sign-in", "429"),
    burst: count("sign_in_call_burst", 300, "Such calls at once", "429"),
  },
};

export const API_LIMITS = valuesOf(API_LIMIT);

export const limitSettings = settingsOf(API_LIMIT);
