import { count, size, time, valuesOf } from "@gate/shared/config/limits";

const KiB = 1024;
const MiB = 1024 * KiB;

// biome-ignore format: one limit to a line, as in the manual's table
export const SSH_LIMIT = {
  /** As OpenSSH's `LoginGraceTime`: a person may have to check a fingerprint and find a token. */
  loginMs: time("ssh_login_time", "2m", "A client's login", "closed", { min: "100ms" }),
  failedLogins: count("ssh_failed_logins", 6, "Wrong tokens and bad signatures on one connection", "closed"),
  loginMessages: count("ssh_login_messages", 128, "Messages of a login, in which an agent offers each of its keys", "closed", { min: 8 }),
  /** The least that RFC 4253 §6.1 allows, since a stranger can send these. */
  loginMessageBytes: size("ssh_login_message_size", "35000B", "Each of those", "closed", { min: 35_000 }),
  messageBytes: size("ssh_packet_size", "256KB", "A packet, and so a command, as in OpenSSH", "the session ends", { min: 35_000, max: "16MB" }),
  channels: count("ssh_channels", 1024, "Channels on one connection", "refused"),
  listeners: count("ssh_remote_forwards", 1024, "Remote forwards on one connection", "refused"),
  unansweredRequests: count("ssh_unanswered_requests", 1024, "Requests that wait for replies, on a connection or a channel", "the session ends"),
  unreadBytes: size("ssh_unread_size", "16MB", "Messages outside flow control that a peer does not read", "closed", { min: "1MB" }),
  envVariables: count("ssh_env_variables", 256, "Environment variables of one channel", "the variable is not set"),
  envBytes: size("ssh_env_size", "256KB", "Their size", "the variable is not set"),
  sftpPacketBytes: size("sftp_packet_size", "1MB", "An SFTP packet", "the channel ends", { min: "260KB", max: "2MB" }),
  sftpPathBytes: size("sftp_path_size", "8KB", "A path in it", "refused"),
  sftpHandles: count("sftp_open_files", 4096, "Open files of one SFTP channel", "refused"),
  sftpRequestsInFlight: count("sftp_requests", 4096, "Its unanswered requests", "Gate waits for the answers"),
};

/** What is tuned to the protocol and its peers, and refuses nobody's work. */
const FIXED = {
  /** How long a client that Gate has refused or ended may take to collect the reason. */
  farewellMs: 3000,
  unansweredKeepAlives: 10,
  /** What a peer may send ahead on one of a connection's first channels, and on each further one. */
  wideWindowBytes: 2 * MiB,
  wideChannels: 16,
  narrowWindowBytes: 128 * KiB,
  /** The data in one message of a channel. */
  packetBytes: 32 * KiB,
  /** Past this much that waits for a socket or a channel, its source gets no more window. */
  backlogBytes: 256 * KiB,
  /** Reasons written to stderr on one SFTP channel. Some clients never read it. */
  sftpNotices: 20,
  /** A request that takes longer gets an audit event before its end, too. */
  longRequestMs: 10_000,
} as const;

export const SSH_LIMITS = Object.assign(valuesOf(SSH_LIMIT), FIXED);
