export type SftpOperation = "read" | "write" | "list" | "stat" | "remove" | "rename" | "mkdir" | "link" | "setstat";

/** A field that does not apply to the request is absent. */
export interface SshInput {
  type: "shell" | "exec" | "sftp" | "forward" | "agent";
  /** Empty for a shell, so that a list of allowed commands refuses shells too. */
  command?: string;
  /** Whether a shell or a command has a terminal. */
  terminal?: boolean;
  /** The variables that the client asked to set for a shell or a command. */
  env?: Readonly<Record<string, string>>;
  /** A forward either has the upstream `connect` somewhere or `listen` there. */
  operation?: SftpOperation | "connect" | "listen";
  /** Absolute and normalised: an SFTP operation's file, or a forward's Unix socket. */
  path?: string;
  host?: string;
  port?: number;
}
