const KiB = 1024;
const MiB = 1024 * KiB;

/** The bounds of SSH alone. `docs/ssh.md` lists them for users. */
export const SSH_LIMITS = {
  /** As OpenSSH's `LoginGraceTime`: a person may have to check a fingerprint and find a token. */
  loginMs: 120_000,
  /** Wrong tokens and bad signatures on one connection. */
  failedLogins: 6,
  /** All of a login's messages. An agent offers each key that it holds. */
  loginMessages: 128,
  /** The least that RFC 4253 §6.1 allows, since a stranger can send these. */
  loginMessageBytes: 35_000,
  /** As in OpenSSH. A command must fit in one message. */
  messageBytes: 256 * KiB,
  /** How long a client that Gate has refused or ended may take to collect the reason. */
  farewellMs: 3000,
  unansweredKeepAlives: 10,
  channels: 1024,
  /** What a peer may send ahead on one of a connection's first channels, and on each further one. */
  wideWindowBytes: 2 * MiB,
  wideChannels: 16,
  narrowWindowBytes: 128 * KiB,
  /** The data in one message of a channel. */
  packetBytes: 32 * KiB,
  /** Past this much that waits for a socket or a channel, its source gets no more window. */
  backlogBytes: 256 * KiB,
  /** Messages outside flow control that a peer has asked for and does not read. */
  unreadBytes: 16 * MiB,
  unansweredRequests: 1024,
  listeners: 1024,
  envVariables: 256,
  envBytes: 256 * KiB,
  sftpPacketBytes: 1 * MiB,
  sftpPathBytes: 8 * KiB,
  sftpRequestsInFlight: 4096,
  sftpHandles: 4096,
  /** Reasons written to stderr on one SFTP channel. Some clients never read it. */
  sftpNotices: 20,
  /** A request that takes longer gets an audit event before its end, too. */
  longRequestMs: 10_000,
} as const;
