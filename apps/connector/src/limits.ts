import { count, size, time, valuesOf } from "@gate/shared/config/limits";

/** The longest text that V8 can hold is just under 512 MB. */
const ONE_STRING = { min: "1KB", max: "500MB" };
const [REFUSED, ENDS] = ["refused", "the session ends"];
const SLOWED = "answered late, and audited in sum";

// biome-ignore format: one limit to a line, as in the manual's table
/** The bounds on clients and upstreams of every protocol. In a message, each reads as its value and its setting. */
export const LIMIT = {
  connections: count("connections", 10_000, "Connections, of all protocols together", "turned away"),
  sessionsByIdentity: count("connections_per_identity", 5000, "Sessions of one identity", "the login is refused"),
  loginMs: time("login_time", "30s", "A client's login, but for SSH", "the login is refused", { min: "100ms" }),
  upstreamLoginMs: time("upstream_login_time", "10s", "Reaching an upstream and logging in", "the login is refused", { min: "100ms" }),
  /** Failed logins that get an audit event each and a prompt answer. */
  failedLoginsByAddress: {
    burst: count("failed_logins_per_address", 100, "Failed logins at once from one address", SLOWED),
    everyMs: time("failed_login_interval_per_address", "1s", "After those, the time for each further one", SLOWED),
  },
  failedLogins: {
    burst: count("failed_logins", 2000, "Failed logins at once from all addresses", SLOWED),
    everyMs: time("failed_login_interval", "50ms", "After those, the time for each further one", SLOWED),
  },
  passwordGuesses: {
    burst: count("password_guesses", 20, "In passthrough, wrong passwords at once from one address for one account", "the login waits its turn"),
    everyMs: time("password_guess_interval", "2s", "After those, the time for each further one", "the login waits its turn"),
  },
  passwordTurnMs: time("password_turn_time", "10s", "Waiting for that turn", "the login is refused"),
  messageBytesBeforeLogin: size("login_message_size", "10KB", "A Postgres message before login", "closed", { min: "1KB", max: "1MB" }),
  mysqlBytesBeforeLogin: size("mysql_login_message_size", "80KB", "A MySQL message before login, whose attributes may take 64 KB", "closed", { min: "1KB", max: "1MB" }),
  messageBytes: size("message_size", "64MB", "A client's message: a statement, its parameters, a piece of `COPY` or a Redis command", ENDS, ONE_STRING),
  heldReplyBytes: size("held_reply_size", "256MB", "A masked row, or another reply that Gate must read whole", ENDS, ONE_STRING),
  pipelineDepth: count("pipeline_depth", 100_000, "Unanswered messages in a Postgres or Redis pipeline", "Gate waits for the answers"),
  preparedStatements: count("prepared_statements", 20_000, "Prepared statements in a session, and cursors", REFUSED),
  preparedBytes: size("prepared_size", "256MB", "Their text", REFUSED),
  sharedBytes: size("shared_memory", "1GB", "Messages that are arriving and prepared text, of all sessions, past the first 1 MB of each", "a message ends its session, a statement is refused"),
  pool: {
    queue: count("pool_queue", 10_000, "Sessions that wait for a connection of one [pool](pooling.md)", REFUSED),
    idleMs: time("pool_idle_time", "5m", "A pooled connection that stands idle", "closed"),
    ageMs: time("pool_connection_age", "1h", "Its age", "closed once it is free"),
    statements: count("pool_statements", 500, "Prepared statements that it keeps", "the least recently used is closed"),
    statementBytes: size("pool_statements_size", "16MB", "Their text", "the least recently used is closed"),
  },
  sqlNesting: count("sql_nesting", 2000, "Brackets within brackets in a statement", REFUSED),
  batchStatements: count("batch_statements", 200_000, "Statements in one message", REFUSED),
  analysisSteps: count("analysis_steps", 500_000, "Steps of tracing through views and functions, on top of 4 for each byte", REFUSED),
  catalogRounds: count("catalog_rounds", 64, "Round trips to the catalog for one request: about one for each level of views", REFUSED, { min: 4 }),
  inlineSqlBytes: size("inline_sql_size", "32KB", "SQL that is judged on the thread that serves all sessions", "[judged aside](#long-statements)"),
  judges: count("judges", 2, "Processes that judge long statements", "the statement waits its turn", { max: 64 }),
  judgeHeapBytes: size("judge_memory", "2GB", "The heap of each", REFUSED, { min: "64MB" }),
  judgeMs: time("judge_time", "2m", "Judging one long statement", REFUSED),
  judgeQueueBytes: size("judge_queue_size", "512MB", "Long statements that wait for a judge, of which one identity may have half", REFUSED),
  heldByUser: {
    requests: count("reviews_per_identity", 50, "Requests of one identity that wait for a review", REFUSED),
    bytes: size("reviews_size_per_identity", "128MB", "Their size", REFUSED),
  },
  held: {
    requests: count("reviews", 200, "Requests of all identities that wait for a review", REFUSED),
    bytes: size("reviews_size", "512MB", "Their size", REFUSED),
  },
  data: {
    timeMs: time("data_api_time", "60s", "A Data API request, from its first statement to its last row", "cancelled", { min: "100ms" }),
    rows: count("data_api_rows", 1_000_000, "Its rows", "cancelled"),
    bodyBytes: size("data_api_body_size", "16MB", "Its body", REFUSED, ONE_STRING),
    statements: count("data_api_statements", 1000, "Statements in its batch", REFUSED),
    nesting: count("data_api_nesting", 64, "Brackets within brackets in its JSON", REFUSED, { min: 8, max: 1000 }),
    rate: count("data_api_rate", 10_000, "Data API requests of one identity in a second", REFUSED),
    connections: count("data_api_connections", 40, "Warm connections to one resource", "an idle one makes room, or the request waits"),
    connectionsByIdentity: count("data_api_connections_per_identity", 20, "Those of one identity", "an idle one makes room, or the request waits"),
    queue: count("data_api_queue", 1000, "Requests of one identity that wait for one", REFUSED),
    queueMs: time("data_api_queue_time", "30s", "That wait", REFUSED),
    idleMs: time("data_api_idle_time", "30s", "A warm connection that stands idle", "closed"),
  },
  console: {
    rows: count("console_rows", 250_000, "Rows and notices of one run in the console", "cancelled"),
    bytes: size("console_result_size", "128MB", "Their size", "cancelled"),
    running: count("console_running", 8, "What one identity runs in the console at once", REFUSED),
  },
  traces: count("traces", 8, "[Traces](trace.md) of live sessions at once", REFUSED, { max: 16 }),
  traceQueueBytes: size("trace_queue_size", "16MB", "Events of one trace that wait for its viewer, of which rows may take half", "dropped, and counted", { min: "16KB" }),
  spoolBytes: size("spool_size", "1GB", "Audit events that wait for delivery", "requests are refused"),
  workerSilenceMs: time("worker_silence", "30s", "A [worker](workers.md) that does not answer", "it is killed and replaced", { min: "3s" }),
  recordingSpoolBytes: size("recording_spool_size", "4GB", "Recordings that wait for delivery", "shells and commands are refused"),
  recordingBacklogBytes: size("recording_backlog_size", "256MB", "Of one recording, so that one flood cannot take it all", "its output waits"),
  shutdownMs: time("shutdown_time", "20s", "Running requests at a shutdown", ENDS),
  shutdownIdleMs: time("shutdown_idle_time", "2s", "An open transaction that stands still at a shutdown", ENDS),
};

/** What control must agree with, and what is no bound on anyone. */
const FIXED = {
  /** What a reviewer is shown: of a whole request, and of one parameter or body. */
  reviewTextLength: 64 * 1024,
  reviewValueLength: 16 * 1024,
  auditTextLength: 64 * 1024,
  keepAliveMs: 60_000,
  /** How long one session may keep the event loop before the others get their turn. */
  turnMs: 5,
} as const;

export const LIMITS = Object.assign(valuesOf(LIMIT), FIXED);
