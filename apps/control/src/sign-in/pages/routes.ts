import { randomBytes } from "node:crypto";
import { doubleSha256 } from "@gate/shared/crypto/tokens";
import { GateError } from "@gate/shared/errors";
import { STATUSES } from "@gate/shared/rpc/statuses";
import { type Request, type RequestHandler, type Response, Router } from "express";
import type { Call, Services } from "../../api/call.ts";
import { publicError } from "../../api/public-error.ts";
import { approveLogin, denyLogin, findLogin, type Login, PAGE_PATH } from "../logins.ts";
import type { Challenge } from "../oidc.ts";
import { checkPassword } from "../password-check.ts";
import { proofOf } from "../provision.ts";
import { sourcesOf } from "../settings.ts";
import { Cookies } from "./cookies.ts";
import { type Page, sendPage } from "./html.ts";
import { approvalPage, approvedPage, codePage, deniedPage, pagePathOf, providerPage } from "./views.ts";

export const CALLBACK_PATH = `${PAGE_PATH}/callback`;
const TRIP_PLACE = "an OIDC sign-in's cookie, v1";

/** Kept sealed in the browser while it is at the provider, so that any replica can take it back. */
interface Trip extends Challenge {
  provider: string;
  userCode: string;
}

/** A page's call, admitted as an anonymous RPC's is, and the fields of its form or query. */
export type OpenVisit = (request: Request, response: Response) => Promise<{ call: Call; fields: URLSearchParams }>;

interface Visit {
  fields: URLSearchParams;
  cookies: Cookies;
  /** The browser's own word on where the request comes from. */
  site?: string;
  /** Finds the login. From then on a failure is shown on that login's page. */
  enter(userCode: string): Promise<{ call: Call; login: Login }>;
}

/** The pages on which a person approves a `gate login`. They keep no session: each approval is a sign-in. */
export function signInPages(open: OpenVisit, services: Services): Router {
  const { config, logger } = services;
  const isSecure = config.public_url ? config.public_url.startsWith("https:") : config.tls.enabled;
  const action = pagePathOf(config.public_url);

  function page(show: (visit: Visit) => Promise<Page>): RequestHandler {
    return async (request, response) => {
      const cookies = new Cookies(request, response, isSecure);
      let entered: Awaited<ReturnType<Visit["enter"]>> | undefined;
      try {
        const { call, fields } = await open(request, response);
        const enter = async (userCode: string) => (entered = await findLogin(call, userCode));
        sendPage(response, await show({ fields, cookies, enter, site: request.get("sec-fetch-site") }));
      } catch (error) {
        const { code, message } = publicError(error, logger);
        response.status(STATUSES[code].http);
        if (entered) sendPage(response, approvalPage(entered.call, entered.login, csrfToken(cookies), message));
        else sendPage(response, codePage(action, message));
      }
    };
  }

  async function ask({ fields, cookies, enter }: Visit): Promise<Page> {
    const userCode = fields.get("code");
    if (!userCode) return codePage(action);
    const { call, login } = await enter(userCode);
    return approvalPage(call, login, csrfToken(cookies));
  }

  return Router()
    .get(PAGE_PATH, page(ask))
    .post(PAGE_PATH, page(decide))
    .get(
      CALLBACK_PATH,
      page((visit) => returnFromProvider(visit, services)),
    );
}

function csrfToken(cookies: Cookies): string {
  return cookies.get("csrf") || cookies.set("csrf", randomBytes(32).toString("base64url"));
}

async function decide({ fields, cookies, site = "same-origin", enter }: Visit): Promise<Page> {
  const field = (name: string) => fields.get(name) ?? "";
  // Else any site could send a visitor to their provider, which asks nothing, to approve a stranger's login.
  const expected = cookies.get("csrf");
  if (site !== "same-origin" || !expected || !doubleSha256(expected).equals(doubleSha256(field("csrf")))) {
    throw new GateError(
      "permission_denied",
      "this form did not come from Gate's page, or cookies are off: start again",
    );
  }
  const { call, login } = await enter(field("code"));
  if (field("deny")) {
    await denyLogin(call, login);
    return deniedPage;
  }
  if (field("provider")) return leaveForProvider(call, login, field("provider"), cookies);

  const guess = { name: field("name"), password: field("password"), totpCode: field("totp_code") };
  const match = await checkPassword(call, { ...guess, deviceKey: cookies.get("device") }, "SignInWithPassword");
  if (match === "needs_totp") throw new GateError("unauthenticated", "give your authenticator's code too");
  const next = await approveLogin(call, login, match.proof);
  cookies.set("device", match.deviceKey);
  return approvedPage(next);
}

export function providerNamed({ config, principal }: Call, name: string) {
  const provider = sourcesOf(config.sign_in, principal.organizationName).providers.find((one) => one.name === name);
  if (!provider) throw new GateError("not_found", "this organization has no such provider");
  return provider;
}

async function leaveForProvider(call: Call, { userCode }: Login, name: string, cookies: Cookies): Promise<Page> {
  const { beginAuthorization } = await import("../oidc.ts");
  const redirectUri = call.config.public_url + CALLBACK_PATH;
  const { url, challenge } = await beginAuthorization(providerNamed(call, name), redirectUri, call.logger);
  const trip: Trip = { ...challenge, provider: name, userCode };
  cookies.set("oidc", call.vault.seal(Buffer.from(JSON.stringify(trip)), TRIP_PLACE).toString("base64url"));
  return providerPage(name, url);
}

async function returnFromProvider({ fields, cookies, enter }: Visit, { vault }: Services) {
  const opened = vault.tryOpen(Buffer.from(cookies.get("oidc"), "base64url"), TRIP_PLACE);
  const trip: Trip | undefined = opened && JSON.parse(opened.toString());
  if (!trip || trip.state !== fields.get("state")) {
    throw new GateError("invalid_argument", "this sign-in was not started in this browser, or is too old: start again");
  }
  cookies.set("oidc", "");
  const { call, login } = await enter(trip.userCode);
  return approvedPage(await approveLogin(call, login, await proofFromProvider(call, trip, fields)));
}

/** `fields` are the query that the browser brought back. */
export async function proofFromProvider(call: Call, trip: Challenge & { provider: string }, fields: URLSearchParams) {
  const { config, logger } = call;
  const provider = providerNamed(call, trip.provider);
  const request = `SignInWithOidc ${provider.name}`;

  const { endAuthorization } = await import("../oidc.ts");
  const answer = new URL(`${config.public_url}${CALLBACK_PATH}?${fields}`);
  const profile = await endAuthorization(provider, answer, trip, logger).catch(async (error: GateError) => {
    await call.refusals.record(call, { request, reason: error.message });
    throw error;
  });
  return proofOf(call, profile, provider, request);
}
