import { create, isMessage, type Message } from "@bufbuild/protobuf";
import { timestampMs } from "@bufbuild/protobuf/wkt";
import { GateError } from "@gate/shared/errors";
import { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import { type SignInResult, SignInResultSchema, SignInService } from "@gate/shared/gen/gate/v1/sign_in_pb";
import { SESSION_PATHS } from "@gate/shared/rpc/browser";
import { type Request, type Response, Router } from "express";
import type { Services } from "../api/call.ts";
import type { Caller, Dispatcher } from "../api/dispatcher.ts";
import { publicError } from "../api/public-error.ts";
import { recordAuthEvent } from "../auth/auth-events.ts";
import { signIn } from "../sign-in/accounts.ts";
import type { Challenge } from "../sign-in/oidc.ts";
import { CALLBACK_PATH, type OpenVisit, proofFromProvider, providerNamed } from "../sign-in/pages/routes.ts";
import { BrowserSession } from "./browser-session.ts";

const TRIP_PLACE = "the web UI's OIDC sign-in, v1";
const MAX_RETURN_PATH = 1500;

/** Kept sealed in the browser while it is at the provider, so that any replica can take it back. */
interface Trip extends Challenge {
  provider: string;
  organizationId: string;
  browserKey: string;
  /** The view to come back to. */
  path: string;
}

interface Adapter {
  dispatcher: Dispatcher;
  callerOf(request: Request, response: Response): Caller;
  open: OpenVisit;
}

type SignedIn = Pick<SignInResult, "token" | "expiresAt">;

const heldOf = ({ token, expiresAt }: SignedIn) => ({
  secret: token,
  expiresAt: expiresAt ? timestampMs(expiresAt) : 0,
  isOwn: true,
});

/** When the web UI signs in through the API, the token goes into its cookie, and no script sees it. */
export function withTokenInCookie(reply: Message, session: BrowserSession): Message {
  if (!isMessage(reply, SignInResultSchema) || !reply.token || !session.browserKey) return reply;
  session.begin(heldOf(reply));
  return create(SignInResultSchema, { ...reply, token: "" });
}

/** The ways into and out of a browser's session that no RPC gives. */
export function sessionRoutes({ dispatcher, callerOf, open }: Adapter, services: Services): Router {
  const { config, vault, logger } = services;
  const { getMe } = ControlPlaneService.method;
  const { signOut, finishLogin } = SignInService.method;

  async function signInWithKey(request: Request, response: Response) {
    const session = new BrowserSession(request, response, services);
    session.requireBrowserKey();
    const secret = (await open(request, response)).fields.get("key")?.trim() ?? "";
    const call = await dispatcher.visit(getMe, { ...callerOf(request, response), authorization: `Bearer ${secret}` });
    if (call.principal.role === "connector")
      throw new GateError("permission_denied", "a connector's key cannot sign in");
    await recordAuthEvent(call, { identity: call.principal.name, request: "SignInWithKey", decision: "allow" });
    session.begin({ secret, expiresAt: Date.now() + config.sign_in.token_ttl, isOwn: false });
    response.json({});
  }

  async function leaveForProvider(request: Request, response: Response) {
    const session = new BrowserSession(request, response, services);
    const browserKey = session.requireBrowserKey();
    const { call, fields } = await open(request, response);
    const provider = providerNamed(call, fields.get("provider") ?? "");
    const { beginAuthorization } = await import("../sign-in/oidc.ts");
    const { url, challenge } = await beginAuthorization(provider, config.public_url + CALLBACK_PATH, logger);
    const wanted = fields.get("path") ?? "";
    const path = wanted.startsWith("/") && wanted.length <= MAX_RETURN_PATH ? wanted : "/";
    const trip: Trip = { ...challenge, provider: provider.name, organizationId: call.organizationId, browserKey, path };
    session.cookies.set("trip", vault.seal(Buffer.from(JSON.stringify(trip)), TRIP_PLACE).toString("base64url"));
    response.json({ url });
  }

  /** Providers know one redirect URI, so an answer that is not for this trip may be for `gate login`'s. */
  async function returnFromProvider(request: Request, response: Response, next: () => void) {
    const session = new BrowserSession(request, response, services);
    const opened = vault.tryOpen(Buffer.from(session.cookies.get("trip"), "base64url"), TRIP_PLACE);
    const trip: Trip | undefined = opened && JSON.parse(opened.toString());
    const answer = new URL(request.url, "http://control").searchParams;
    if (!trip || trip.state !== answer.get("state")) return next();
    session.cookies.set("trip", "");
    try {
      const call = await dispatcher.visit(finishLogin, {
        ...callerOf(request, response),
        organization: trip.organizationId,
      });
      session.begin(heldOf(await signIn(call, await proofFromProvider(call, trip, answer))), trip.browserKey);
      response.redirect(303, `${config.public_url}${trip.path}#${new URLSearchParams({ state: trip.state })}`);
    } catch (error) {
      const problem = new URLSearchParams({ problem: publicError(error, logger).message, state: trip.state });
      response.redirect(303, `${config.public_url}/#${problem}`);
    }
  }

  async function end(request: Request, response: Response) {
    const session = new BrowserSession(request, response, services);
    session.requireBrowserKey();
    if (session.read()?.isOwn) {
      await dispatcher
        .unary(signOut, callerOf(request, response), async () => create(signOut.input))
        .catch((error) => (error instanceof GateError && error.code === "unauthenticated") || Promise.reject(error));
    }
    session.end();
    response.json({});
  }

  return Router()
    .post(SESSION_PATHS.key, signInWithKey)
    .post(SESSION_PATHS.provider, leaveForProvider)
    .get(CALLBACK_PATH, returnFromProvider)
    .post(SESSION_PATHS.end, end);
}
