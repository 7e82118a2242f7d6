import { isIP } from "node:net";
import type { SftpOperation, SshInput } from "@gate/shared/policy/ssh-input";
import { InvalidArgumentError } from "commander";

type Pair = [string, string];

export interface EvalOptions {
  sql?: string;
  http?: { method: string; target: string };
  header?: Pair[];
  status?: number;
  ssh?: string;
  shell?: boolean;
  sftp?: SshInput;
  forward?: SshInput;
  agent?: boolean;
  redis?: string;
  input?: string;
  /** In milliseconds. */
  at?: number;
  user?: string;
  group?: string[];
  attribute?: Pair[];
  access?: "read" | "write";
  resource?: string;
  protocol?: string;
  database?: string;
  environment?: string;
  label?: Pair[];
  ip?: string;
  application?: string;
  tls?: boolean;
  catalog?: string;
  table?: Pair[];
  control?: boolean;
  draft?: string[];
  enforce?: boolean;
  expect?: string;
  json?: boolean;
}

const OPERATIONS: SftpOperation[] = ["read", "write", "list", "stat", "remove", "rename", "mkdir", "link", "setstat"];

function expected(what: string): never {
  throw new InvalidArgumentError(`Expected ${what}.`);
}

export function list(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function pair(text: string, earlier: Pair[] = []): Pair[] {
  const [, key = "", value = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? expected("a name, an = and a value");
  return [...earlier, [key, value]];
}

export function header(text: string, earlier: Pair[] = []): Pair[] {
  const [, name = "", value = ""] = /^([\w!#$%&'*+.^`|~-]+):(.*)$/.exec(text) ?? expected('"Name: value"');
  return [...earlier, [name, value.trim()]];
}

export function requestLine(text: string): EvalOptions["http"] {
  const [, method = "GET", target = ""] =
    /^(?:([a-z-]+) +)?((?:\/|https?:)\S*)$/i.exec(text.trim()) ?? expected('a method and a path, such as "GET /admin"');
  return { method: method.toUpperCase(), target };
}

export function status(text: string): number {
  return /^[1-5]\d\d$/.test(text) ? Number(text) : expected("a status from 100 to 599");
}

export function sftp(text: string): SshInput {
  const [, word, path] = /^(\w+) +(\/.*)$/s.exec(text) ?? [];
  const operation = OPERATIONS.find((one) => one === word?.toLowerCase());
  if (!operation || !path) expected(`one of ${OPERATIONS.join(", ")}, and then an absolute path`);
  return { type: "sftp", operation, path };
}

export function forward(text: string): SshInput {
  const [, host, port] = /^(.+):(\d+)$/.exec(text) ?? [];
  if (!host || Number(port) > 65_535) expected("a host and a port, such as localhost:5432");
  return { type: "forward", operation: "connect", host, port: Number(port) };
}

export function address(text: string): string {
  return isIP(text) ? text : expected("an IP address");
}

/** The offset is required, so that a script gives the same answer on every machine. */
export function time(text: string): number {
  const [, day] = /^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)$/i.exec(text) ?? [];
  const moment = Date.parse(text);
  // Date would take the 30th of February for a day in March.
  if (day && !Number.isNaN(moment) && new Date(day).toISOString().startsWith(day)) return moment;
  return expected("a time with its offset, such as 2027-01-04T09:30:00Z");
}
