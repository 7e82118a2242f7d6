import { randomUUID } from "node:crypto";
import { IncomingMessage } from "node:http";
import { Socket } from "node:net";
import { posix } from "node:path";
import type { RequestFacts } from "@gate/shared/policy/input";
import type { Rewrite } from "@gate/shared/policy/results";
import type { SshInput } from "@gate/shared/policy/ssh-input";
import { readHead } from "../protocols/http/request/head.ts";
import { HttpRequest } from "../protocols/http/request/http-request.ts";
import { analyze } from "../protocols/redis/commands/analyze.ts";
import { KNOWN_COMMANDS } from "../protocols/redis/commands/known.ts";
import { judge } from "../protocols/redis/relay/judging.ts";
import { Command } from "../protocols/redis/wire/command.ts";
import { splitInline } from "../protocols/redis/wire/inline.ts";
import { normalHost } from "../protocols/ssh/channels/forward-targets.ts";
import { Jobs } from "../protocols/ssh/jobs.ts";
import { judgeRequest, protectionsFor, type Request, type RequestPart } from "../session/judge.ts";
import { Verdicts } from "../session/verdicts.ts";
import type { Attempt } from "./trial.ts";
import { trialLogger } from "./trial-session.ts";

export const loginAttempt: Attempt = () => ({});

export interface HttpCall {
  method: string;
  /** The path and query, as a client would send them. */
  target: string;
  headers: readonly (readonly [name: string, value: string])[];
  /** That of the upstream's answer. */
  status: number;
}

export function httpAttempt({ method, target, headers, status }: HttpCall): Attempt {
  const sent = (wanted: string) => headers.find(([name]) => name.toLowerCase() === wanted)?.[1];
  // Node's parser hands over bytes as latin1.
  const asParsed = (text: string) => Buffer.from(text).toString("latin1");
  const message = Object.assign(new IncomingMessage(new Socket()), {
    method,
    url: asParsed(target),
    httpVersion: "1.1",
    rawHeaders: [...(sent("host") === undefined ? ["Host", "gate"] : []), ...headers.flat().map(asParsed)],
  });
  return (session) => {
    const head = readHead(message, method === "GET" && sent("upgrade")?.toLowerCase() === "websocket");
    const original = HttpRequest.from(head, randomUUID(), false);
    const verdicts = new Verdicts();
    const request = judgeRequest(session, original, verdicts);
    protectionsFor(session, [...original.answeredWith(status), ...request.answeredWith(status)], verdicts);
    if (request === original) return {};
    const names = [...new Set(request.rewrittenHeaders)].join(", ");
    return { rewritten: `${method} ${request.target}${names && ` [headers: ${names}]`}` };
  };
}

export function sshAttempt(asked: SshInput): Attempt {
  const ssh = { ...asked };
  if (ssh.path !== undefined) ssh.path = posix.resolve("/", ssh.path);
  if (ssh.host !== undefined) ssh.host = normalHost(ssh.host);
  return (session) => {
    const job = new Jobs(session, trialLogger, () => {}).create("");
    job.judge(ssh);
    if (ssh.type === "agent") session.requireExplicitAllow("agent forwarding", { ssh }, { ssh: {} });
    return { rewritten: job.command };
  };
}

/** `line` is as it would be typed into redis-cli. No server is asked, so it must be one of Redis's own commands. */
export function redisAttempt(line: string): Attempt {
  return (session) => {
    const command = Command.of(splitInline(Buffer.from(line)));
    judge(session, command, analyze(command, KNOWN_COMMANDS), new Verdicts());
    return {};
  };
}

/** An input that no protocol has read. Its rewrites are only listed, since nothing could read their result either. */
class RawRequest implements Request<RawRequest> {
  constructor(
    readonly parts: readonly RequestPart[],
    readonly rewrites: readonly Rewrite[] = [],
  ) {}

  rewrite(rewrites: ReadonlyMap<RequestPart, Rewrite>): RawRequest {
    return new RawRequest(this.parts, [...this.rewrites, ...rewrites.values()]);
  }
}

export function rawAttempt(facts: RequestFacts): Attempt {
  return (session) => {
    const verdicts = new Verdicts();
    const request = new RawRequest([{ facts, readOnly: true, rewritable: true }]);
    const { parts, rewrites } = judgeRequest(session, request, verdicts);
    if (!facts.ssh) protectionsFor(session, parts, verdicts);
    const last = rewrites.at(-1);
    return { rewritten: last && (last.query ?? last.command ?? last.path ?? JSON.stringify(last.headers ?? {})) };
  };
}
