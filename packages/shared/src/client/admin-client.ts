import {
  type DescMessage,
  type DescMethod,
  fromJson,
  type JsonValue,
  type MessageInitShape,
  type MessageShape,
} from "@bufbuild/protobuf";
import { GateError, messageOf } from "../errors.ts";
import { ControlPlaneService } from "../gen/gate/v1/controlplane_pb.ts";
import { isJsonObject } from "../rpc/rules.ts";
import { isErrorCode } from "../rpc/statuses.ts";
import { toHttpRequest } from "./http-request.ts";

export { type ErrorCode, GateError } from "../errors.ts";

const DEFAULT_TIMEOUT_MS = 60_000;

export interface AdminClientOptions {
  /** Control's address, such as `https://gate.example.com`. */
  url: string;
  /** The root key, an API key, or a token of scope `api`. */
  token: string;
  /** The organization that the root key acts in, by name or id. */
  organization?: string;
}

export interface CallOptions {
  /** Replaces the default time limit of 60 s. */
  signal?: AbortSignal;
}

type Rpcs = (typeof ControlPlaneService)["method"];

/** One method for each RPC of `gate.v1.ControlPlaneService`. Every failure is a GateError. */
export type AdminClient = {
  [Name in keyof Rpcs]: (
    request?: MessageInitShape<Rpcs[Name]["input"]>,
    options?: CallOptions,
  ) => Promise<MessageShape<Rpcs[Name]["output"]>>;
};

export function createAdminClient({ url, token, organization }: AdminClientOptions): AdminClient {
  const base = baseUrl(url);
  // Checked here because fetch would quote a bad header, and so the token, in its error.
  if (!/^[ -~]+$/.test(token.trim())) throw new GateError("invalid_argument", "the token is empty or not plain ASCII");
  const headers = {
    authorization: `Bearer ${token.trim()}`,
    "content-type": "application/json",
    ...(organization && { "x-org-id": organization }),
  };

  async function call(rpc: DescMethod, request: MessageInitShape<DescMessage> = {}, options: CallOptions = {}) {
    const { method, target, body } = toHttpRequest(rpc, request);
    const signal = options.signal ?? AbortSignal.timeout(DEFAULT_TIMEOUT_MS);
    let response: Response;
    let text: string;
    try {
      response = await fetch(base + target, { method, headers, body, signal, redirect: "error" });
      text = await response.text();
    } catch (error) {
      if (signal.aborted) throw new GateError("deadline_exceeded", `stopped waiting for control at ${base}`);
      const cause = error instanceof Error && error.cause ? error.cause : error;
      throw new GateError("unavailable", `cannot reach control at ${base}: ${messageOf(cause)}`);
    }
    const json = parseJson(text);
    if (response.ok && isJsonObject(json))
      return fromJson(rpc.output, json as JsonValue, { ignoreUnknownFields: true });
    const error = isJsonObject(json) && isJsonObject(json.error) ? json.error : {};
    if (isErrorCode(error.code)) throw new GateError(error.code, String(error.message));
    throw new GateError("unavailable", `${base} answered with HTTP ${response.status}, but not as Gate's control does`);
  }

  const methods = ControlPlaneService.methods.map((rpc) => [rpc.localName, call.bind(undefined, rpc)]);
  return Object.fromEntries(methods) as AdminClient;
}

function baseUrl(url: string): string {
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
