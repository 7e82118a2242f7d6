export interface SshInput {
  type: "shell" | "exec" | "sftp" | "forward" | "agent";
}
