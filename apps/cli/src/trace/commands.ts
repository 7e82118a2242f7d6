import type { UpstreamTls } from "@gate/connector/net/upstream-tls";
import { VALUE_LENGTH } from "@gate/shared/trace";
import { type Command, InvalidArgumentError, Option } from "commander";

const SERVERS: Partial<Record<string, Omit<Server, "host">>> = {
  "postgres:": { protocol: "postgres", port: 5432 },
  "postgresql:": { protocol: "postgres", port: 5432 },
  "mysql:": { protocol: "mysql", port: 3306 },
  "mariadb:": { protocol: "mysql", port: 3306 },
};
const TLS_MODES = ["disable", "prefer", "require", "verify-ca", "verify-full"];
const RELAY_ONLY = ["listen", "tls", "certFile", "keyFile", "upstreamTls", "upstreamCaFile"];

export interface Server {
  protocol: "postgres" | "mysql";
  host: string;
  port: number;
}

export interface TraceFlags {
  json?: boolean;
  text?: boolean;
  hideRows?: boolean;
  valueLength: number;
  listen: string;
  tls: boolean;
  certFile?: string;
  keyFile?: string;
  upstreamTls: UpstreamTls["mode"];
  upstreamCaFile?: string;
}

export function addTraceCommand(gate: Command): void {
  gate
    .command("trace")
    .description("show the messages of Postgres or MySQL sessions as they pass, decoded and timed")
    .argument("<target>", "a live session's id, or a server to relay to: postgres://HOST[:PORT] or mysql://HOST[:PORT]")
    .option("--hide-rows", "leave out the values of rows, and the data of COPY and LOAD DATA")
    .option("--value-length <characters>", "where a value or statement is cut", parseLength, VALUE_LENGTH.byDefault)
    .addOption(new Option("--json", "print JSON lines, also on a terminal").conflicts("text"))
    .option("--text", "print lines for people, also into a pipe or a file")
    .optionsGroup("For a relay:")
    .option("--listen <address>", "where clients connect: a port, or HOST:PORT; port 0 is any free one", "127.0.0.1:0")
    .addOption(new Option("--no-tls", "offer clients no TLS").conflicts(["certFile", "keyFile"]))
    .option("--cert-file <file>", "the certificate that clients are shown (default: self-signed)")
    .option("--key-file <file>", "its key")
    .addOption(new Option("--upstream-tls <mode>", "TLS to the server").choices(TLS_MODES).default("prefer"))
    .option("--upstream-ca-file <file>", "verify the server's certificate by these")
    .action(async (target: string, flags: TraceFlags, command: Command) => {
      const usage = (problem: string) => command.error(`error: ${problem}`);
      if (/^[\da-f-]{36}$/i.test(target)) {
        const misplaced = command.options.find(
          (option) =>
            RELAY_ONLY.includes(option.attributeName()) &&
            command.getOptionValueSource(option.attributeName()) === "cli",
        );
        if (misplaced) usage(`${misplaced.long} is for a relay, and not for a live session`);
        return (await import("./session.ts")).traceSession(target, flags);
      }
      return (await import("./relay.ts")).runRelay(parseServer(target, usage), flags, usage);
    });
}

/** No message repeats the text, which may hold a password. */
function parseServer(text: string, usage: (problem: string) => never): Server {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const server = url?.hostname && SERVERS[url.protocol];
  if (!url || !server)
    return usage("expected a session's id from `gate sessions list`, postgres://HOST[:PORT] or mysql://HOST[:PORT]");
  if (url.username || url.password || url.pathname.length > 1 || url.search)
    return usage("give the server's host and port only: each client brings its own user, password and database");
  return { ...server, host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port) || server.port };
}

function parseLength(text: string): number {
  if (/^\d+$/.test(text) && Number(text) > 0 && Number(text) <= VALUE_LENGTH.max) return Number(text);
  throw new InvalidArgumentError(`Expected a whole number from 1 to ${VALUE_LENGTH.max}.`);
}
