import type { Head } from "../../protocols/http/request/head.ts";
import { describe } from "../../protocols/http/request/secrets.ts";
import type { Gateway } from "../../session/gateway.ts";
import type { Login } from "../../session/login.ts";
import { Refusal } from "../../session/refusal.ts";
import { BadRequest } from "../job.ts";
import type { Admission } from "./admission.ts";

/** What the caller is told may quote the body, whose values stay out of the audit log. */
const UNREADABLE = new Refusal("malformed", "the request's path or body is not valid");

/** Audits a request that got no session, as a refused login. The limits on those keep a flood out of the log. */
export function auditTurnedAway(gateway: Gateway, admission: Admission, head: Head, refusal: Refusal, status: number) {
  const { caller, resource, dialect } = admission;
  const attempt = { protocol: dialect, login: `${caller.identity}+${resource}`, client: caller.client };
  const refuse = (login: Login) => {
    login.audit.attempted = { request: describe(head.method, head.path).text, status };
    throw refusal instanceof BadRequest ? UNREADABLE : refusal;
  };
  // The caller has been sent this refusal already.
  gateway.admit(attempt, refuse).catch(() => {});
}
