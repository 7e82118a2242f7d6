import { GateError, messageOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { isJsonObject } from "@gate/shared/rpc/rules";
import * as oidc from "openid-client";
import type { Profile } from "./provision.ts";
import type { OidcProvider } from "./settings.ts";

const TIMEOUT_SECONDS = 10;
const DISCOVERY_LIFETIME_MS = 3600_000;

/** What ties a provider's answer to the browser that was sent there. */
export interface Challenge {
  state: string;
  nonce: string;
  verifier: string;
}

type Claims = Record<string, unknown>;

const discoveries = new WeakMap<OidcProvider, { at: number; found: Promise<oidc.Configuration> }>();

/** On first use, so that control starts while a provider is down. */
function discover(provider: OidcProvider): Promise<oidc.Configuration> {
  const cached = discoveries.get(provider);
  if (cached && Date.now() - cached.at < DISCOVERY_LIFETIME_MS) return cached.found;
  const { issuer, client_id, client_secret } = provider;
  const authenticate: oidc.ClientAuth = (server, ...rest) => {
    const takesBasic = server.token_endpoint_auth_methods_supported?.includes("client_secret_basic") ?? true;
    (takesBasic ? oidc.ClientSecretBasic : oidc.ClientSecretPost)(client_secret)(server, ...rest);
  };
  const found = oidc.discovery(new URL(issuer), client_id, undefined, client_secret ? authenticate : oidc.None(), {
    timeout: TIMEOUT_SECONDS,
    execute: [oidc.enableNonRepudiationChecks, ...(issuer.startsWith("http:") ? [oidc.allowInsecureRequests] : [])],
  });
  discoveries.set(provider, { at: Date.now(), found });
  found.catch(() => discoveries.delete(provider));
  return found;
}

/** Only messages are logged: the library's errors hold the provider's replies, and so its tokens. */
function failure(provider: OidcProvider, error: unknown, logger: Logger): GateError {
  if (error instanceof GateError) return error;
  const isOauthError = error instanceof oidc.AuthorizationResponseError || error instanceof oidc.ResponseBodyError;
  const word = isOauthError && /^\w{1,40}$/.test(error.error) ? error.error : undefined;
  const detail = error instanceof Error && error.cause instanceof Error ? messageOf(error.cause) : word;
  logger.warn({ provider: provider.name, cause: messageOf(error), detail }, "an OIDC sign-in failed");
  if (word) return new GateError("unauthenticated", `${provider.name} refused the sign-in: ${word}`);
  return new GateError("unavailable", `${provider.name} gave no valid answer: control's log has the cause`);
}

export async function beginAuthorization(provider: OidcProvider, redirectUri: string, logger: Logger) {
  const challenge = { state: oidc.randomState(), nonce: oidc.randomNonce(), verifier: oidc.randomPKCECodeVerifier() };
  try {
    const url = oidc.buildAuthorizationUrl(await discover(provider), {
      redirect_uri: redirectUri,
      scope: [...new Set(["openid", ...provider.scopes])].join(" "),
      state: challenge.state,
      nonce: challenge.nonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(challenge.verifier),
      code_challenge_method: "S256",
    });
    return { url: url.href, challenge };
  } catch (error) {
    throw failure(provider, error, logger);
  }
}

/** `answer` is the redirect URI with the query that the browser brought back. */
export async function endAuthorization(provider: OidcProvider, answer: URL, challenge: Challenge, logger: Logger) {
  try {
    const configuration = await discover(provider);
    const tokens = await oidc.authorizationCodeGrant(configuration, answer, {
      expectedState: challenge.state,
      expectedNonce: challenge.nonce,
      pkceCodeVerifier: challenge.verifier,
      idTokenExpected: true,
    });
    const claims: Claims = tokens.claims() ?? {};
    // Many providers keep the ID token thin, and tell the rest only when asked.
    const isThin = [provider.name_claim ?? "preferred_username", provider.groups_claim, "email"].some(
      (name) => claimAt(claims, name) === undefined,
    );
    const canAsk = isThin && configuration.serverMetadata().userinfo_endpoint;
    const more = canAsk ? await oidc.fetchUserInfo(configuration, tokens.access_token, String(claims.sub)) : {};
    return profileOf(provider, { ...more, ...claims });
  } catch (error) {
    throw failure(provider, error, logger);
  }
}

/** By its whole name, which may be a URL, or else by a path such as `realm_access.roles`. */
function claimAt(claims: Claims, name: string): unknown {
  return claims[name] ?? name.split(".").reduce<unknown>((at, key) => (isJsonObject(at) ? at[key] : undefined), claims);
}

function profileOf({ issuer, name_claim, groups_claim }: OidcProvider, all: Claims): Profile {
  const isUnverified = String(all.email_verified) === "false";
  const claims = isUnverified ? { ...all, email: undefined } : all;
  const textAt = (name: string) => [claimAt(claims, name)].find((value) => typeof value === "string") ?? "";
  const subject = textAt("sub");
  if (!/^[^\p{C}]{1,255}$/u.test(subject)) throw new Error("the ID token has no usable subject");
  // Entra ID does this past 200 groups. To go on would silently take every group away.
  if (isJsonObject(all._claim_names) && groups_claim in all._claim_names) {
    throw new GateError("failed_precondition", "the provider left your groups out: have it send only those of Gate");
  }
  const groups = new Set([claimAt(claims, groups_claim)].flat());
  const name = name_claim ? textAt(name_claim) : textAt("preferred_username") || textAt("email");
  return { source: issuer, subject, name, email: textAt("email"), isIn: (group) => groups.has(group) };
}
