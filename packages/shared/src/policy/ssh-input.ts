import type { PolicyInput } from "./input.ts";

export type SshInput = NonNullable<PolicyInput["ssh"]>;

export type SftpOperation = Exclude<SshInput["operation"], "connect" | "listen" | undefined>;
