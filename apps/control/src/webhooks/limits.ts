const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

export const LIMITS = {
  webhooksPerOrganization: 100,
  payloadBytes: 64 * 1024,
  replyBytes: 64 * 1024,
  /** For a whole attempt: the name's lookup, the connection, the request and the reply. */
  attemptMs: 10 * SECOND,
  leaseMs: 20 * SECOND,
  /** For each webhook, on each replica. */
  attemptsAtOnce: 8,
  retryDelaysMs: [3 * SECOND, 15 * SECOND, MINUTE, 5 * MINUTE, 30 * MINUTE, 2 * HOUR, 6 * HOUR],
  retryAfterMs: HOUR,
  /** How many deliveries a webhook may have in each state. */
  deliveriesPerState: 10_000,
  keepDeliveredMs: 7 * DAY,
  keepDeadMs: 30 * DAY,
  deadLetterBytesPerDay: 64 * 1024 * 1024,
  secretOverlapMs: DAY,
} as const;
