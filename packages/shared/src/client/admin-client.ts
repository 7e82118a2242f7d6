import {
  create,
  type DescMessage,
  type DescMethod,
  fromJson,
  type JsonValue,
  type MessageInitShape,
  type MessageShape,
} from "@bufbuild/protobuf";
import { GateError, messageOf } from "../errors.ts";
import type { ControlPlaneService } from "../gen/gate/v1/controlplane_pb.ts";
import type { SignInService } from "../gen/gate/v1/sign_in_pb.ts";
import { isJsonObject, JSON_LINES, rpcRules } from "../rpc/rules.ts";
import { API_METHODS } from "../rpc/services.ts";
import { isErrorCode } from "../rpc/statuses.ts";
import { toHttpRequest } from "./http-request.ts";

export { type ErrorCode, GateError } from "../errors.ts";

const DEFAULT_TIMEOUT_MS = 60_000;

export interface AdminClientOptions {
  /** Control's address, such as `https://gate.example.com`. */
  url: string;
  /** The root key, an API key, or a token of scope `api`. */
  token: string;
  /** The organization that the root key acts in, or to sign in to, by name or id. */
  organization?: string;
  /** Gives further headers, anew for each call. */
  headers?: () => Record<string, string>;
  /** Sends the requests in place of the global `fetch`. */
  fetch?: Fetch;
}

/** The part of `fetch` that the client uses. */
export type Fetch = (
  url: string,
  request: { method: string; headers: Record<string, string>; body?: string; signal?: AbortSignal; redirect: "error" },
) => Promise<{ ok: boolean; status: number; body: AsyncIterable<Uint8Array> | null; text(): Promise<string> }>;

export interface CallOptions {
  /** Replaces the default time limit of 60 s. A download has none by default. */
  signal?: AbortSignal;
}

type Rpcs = (typeof ControlPlaneService)["method"] & (typeof SignInService)["method"];

/** One method for each RPC of `ControlPlaneService` and `SignInService`. Every failure is a GateError. */
export type AdminClient = {
  [Name in keyof Rpcs]: (
    request?: MessageInitShape<Rpcs[Name]["input"]>,
    options?: CallOptions,
  ) => Rpcs[Name]["methodKind"] extends "unary"
    ? Promise<MessageShape<Rpcs[Name]["output"]>>
    : AsyncIterable<MessageShape<Rpcs[Name]["output"]>>;
};

/** Without a `token`, it can only sign in. */
export function createAdminClient({
  url,
  token,
  organization,
  headers: moreHeaders,
  fetch: ownFetch,
}: Omit<AdminClientOptions, "token"> & { token?: string }): AdminClient {
  const base = baseUrl(url);
  // Checked here because fetch would quote a bad header, and so the token, in its error.
  if (token !== undefined && !/^[ -~]+$/.test(token.trim()))
    throw new GateError("invalid_argument", "the token is empty or not plain ASCII");
  const headers = {
    ...(token && { authorization: `Bearer ${token.trim()}` }),
    "content-type": "application/json",
    ...(organization && { "x-org-id": organization }),
  };

  /** Any failure to reach control or to read its reply. */
  function lost(error: unknown, signal: AbortSignal | undefined): GateError {
    if (error instanceof GateError) return error;
    if (signal?.aborted) return new GateError("deadline_exceeded", `stopped waiting for control at ${base}`);
    const cause = error instanceof Error && error.cause ? error.cause : error;
    return new GateError("unavailable", `cannot reach control at ${base}: ${messageOf(cause)}`);
  }

  function refusal(status: number, json: unknown): GateError {
    const error = isJsonObject(json) && isJsonObject(json.error) ? json.error : {};
    if (isErrorCode(error.code)) return new GateError(error.code, String(error.message));
    return new GateError("unavailable", `${base} answered with HTTP ${status}, but not as Gate's control does`);
  }

  function send(rpc: DescMethod, request: MessageInitShape<DescMessage>, signal: AbortSignal | undefined) {
    const { method, target, body } = toHttpRequest(rpc, request);
    return (ownFetch ?? fetch)(base + target, {
      method,
      headers: { ...headers, ...moreHeaders?.() },
      body,
      signal,
      redirect: "error",
    });
  }

  async function call(rpc: DescMethod, request: MessageInitShape<DescMessage> = {}, options: CallOptions = {}) {
    const signal = options.signal ?? AbortSignal.timeout(DEFAULT_TIMEOUT_MS);
    const [response, json] = await send(rpc, request, signal)
      .then(async (reply) => [reply, parseJson(await reply.text())] as const)
      .catch((error) => Promise.reject(lost(error, signal)));
    if (!response.ok || !isJsonObject(json)) throw refusal(response.status, json);
    return fromJson(rpc.output, json as JsonValue, { ignoreUnknownFields: true });
  }

  async function* download(rpc: DescMethod, request: MessageInitShape<DescMessage> = {}, { signal }: CallOptions = {}) {
    try {
      const response = await send(rpc, request, signal);
      if (!response.ok || !response.body) throw refusal(response.status, parseJson(await response.text()));
      if (rpcRules(rpc).mediaType !== JSON_LINES) {
        for await (const data of response.body) yield create(rpc.output, { data });
        return;
      }
      let unfinished = "";
      const decoder = new TextDecoder();
      for await (const bytes of response.body) {
        const lines = (unfinished + decoder.decode(bytes, { stream: true })).split("\n");
        unfinished = lines.pop() ?? "";
        for (const json of lines.map(parseJson)) {
          if (!isJsonObject(json) || isJsonObject(json.error)) throw refusal(response.status, json);
          yield fromJson(rpc.output, json as JsonValue, { ignoreUnknownFields: true });
        }
      }
    } catch (error) {
      throw lost(error, signal);
    }
  }

  const methods = API_METHODS.map((rpc) => [
    rpc.localName,
    rpc.methodKind === "unary" ? call.bind(undefined, rpc) : download.bind(undefined, rpc),
  ]);
  return Object.fromEntries(methods) as AdminClient;
}

/** Control's address in the one spelling by which it is compared. */
export function baseUrl(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (parsed?.protocol !== "http:" && parsed?.protocol !== "https:") {
    throw new GateError("invalid_argument", "control's URL must start with http:// or https://");
  }
  return parsed.origin + parsed.pathname.replace(/\/+$/, "");
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
