/** Carries the key, kept by the web UI, without which its session cookie does not open. */
export const BROWSER_KEY_HEADER = "x-gate-browser-key";

/** The few routes that only a browser needs. */
export const SESSION_PATHS = {
  key: "/session/key",
  provider: "/session/provider",
  end: "/session/end",
} as const;
