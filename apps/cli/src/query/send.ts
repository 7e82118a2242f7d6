import { once } from "node:events";
import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { text } from "node:stream/consumers";
import { GateError, messageOf, systemCodeOf } from "@gate/shared/errors";
import { note } from "../operator/output.ts";

export interface DataApi {
  origin: string;
  resource: string;
  token: string;
  /** Without it a TLS link is encrypted and its certificate is not checked, as with `gate connect`. */
  ca: string | undefined;
}

export interface Failure {
  code: string;
  message: string;
  sqlstate?: string;
  detail?: string;
  hint?: string;
}

export function errorOf({ code, message, sqlstate, detail, hint }: Failure): GateError {
  const words = [sqlstate ? `${message} (${code})` : message, detail, hint].filter(Boolean).join("; ");
  return new GateError(code === "permission_denied" ? code : "failed_precondition", words);
}

/** Resolves with the body of a result, as it streams. Ending this process hangs up, which cancels the statement. */
export async function send(
  api: DataApi,
  accept: string,
  body: object,
): Promise<IncomingMessage | { failure: Failure }> {
  const request = (api.origin.startsWith("https:") ? httpsRequest : httpRequest)(`${api.origin}/query`, {
    method: "POST",
    agent: false,
    ca: api.ca,
    rejectUnauthorized: api.ca !== undefined,
    headers: {
      accept,
      authorization: `Bearer ${api.token}`,
      "content-type": "application/json",
      prefer: "processing",
      "user-agent": "gate-query",
      "x-gate-resource": Buffer.from(api.resource).toString("latin1"),
    },
  });
  request.on("information", ({ headers }) => note(`This waits for review as ${headers["x-gate-review"]}.`));
  // A failure after the head has come shows in the body's stream.
  request.on("error", () => {}).end(Buffer.from(JSON.stringify(body)));
  try {
    const [response] = (await once(request, "response")) as [IncomingMessage];
    if (response.statusCode === 200) return response;
    const reply = await text(response);
    const isGates = response.headers["content-type"] === "application/json" && reply.startsWith('{"error"');
    return { failure: isGates ? JSON.parse(reply).error : { code: "", message: `HTTP status ${response.statusCode}` } };
  } catch (error) {
    throw new GateError("unavailable", `no answer from ${api.origin}: ${systemCodeOf(error) ?? messageOf(error)}`);
  }
}
