import { parseDuration } from "@gate/shared/config/fields";
import { GateError, messageOf } from "@gate/shared/errors";
import type { IdTokenSignIn } from "@gate/shared/gen/gate/v1/sign_in_pb";
import { eq } from "drizzle-orm";
import { decodeJwt, errors, type JWTPayload, jwtVerify } from "jose";
import type { Call } from "../../api/call.ts";
import { fieldError } from "../../api/field-error.ts";
import type { Scope } from "../../store/collection.ts";
import { identities } from "../../store/collections.ts";
import * as schema from "../../store/schema.ts";
import { signIn } from "../accounts.ts";
import { isIssuer } from "../settings.ts";
import { matchesClaims } from "./claims.ts";
import { keysOf } from "./issuer-keys.ts";
import { type Rule, trustRules } from "./rule-handlers.ts";

const CHECKS = {
  algorithms: ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"],
  requiredClaims: ["exp", "sub"],
  clockTolerance: 30,
};
const NO_RULE = "no trust rule matches this token";

const refused = (reason: string) => new GateError("unauthenticated", reason);

export async function signInWithIdToken({ idToken, identity: wanted }: IdTokenSignIn, call: Call) {
  const { rule, claims } = await findRule(call, idToken.trim(), wanted).catch(async (error) => {
    if (error instanceof GateError)
      await call.refusals.record(call, { request: call.method.name, reason: error.message });
    throw error;
  });
  async function resolve(tx: Scope) {
    if ((await trustRules.find(tx, rule.id))?.version !== rule.version) return { refusal: NO_RULE };
    const identity = await identities.get(tx, rule.identityId);
    if (identity.type === "machine") return identity;
    return { identity: identity.name, refusal: "the trust rule's identity is no longer a machine" };
  }
  const request = `${call.method.name} ${rule.name} ${describe(claims)}`;
  return signIn(call, { source: rule.id, request, resolve }, parseDuration(rule.ttl));
}

const describe = ({ iss, aud, sub }: JWTPayload) => JSON.stringify({ iss, aud, sub }).slice(0, 1000);

async function findRule(call: Call, token: string, wanted: string): Promise<{ rule: Rule; claims: JWTPayload }> {
  const issuer = issuerOf(token);
  // Keys are fetched only from an issuer that an admin named, never from one that a token does.
  const rules = isIssuer(issuer) ? await trustRules.all(call, eq(schema.trustRules.issuer, issuer)) : [];
  if (rules.length === 0) throw refused(`${NO_RULE}: none has its issuer`);
  const claims = await verify(call, token, issuer);

  const wantedId = wanted && (await identities.find(call, wanted))?.id;
  const [rule, ...others] = rules.filter(
    (one) =>
      (!wanted || one.identityId === wantedId) &&
      [claims.aud].flat().includes(one.audience) &&
      matchesClaims(one.claims, claims),
  );
  if (!rule) throw refused(`${NO_RULE}: compare the rules' audience and claims with ${describe(claims)}`);
  if (others.some(({ identityId }) => identityId !== rule.identityId)) {
    throw fieldError("identity", "is required, since trust rules for several identities match this token");
  }
  return { rule, claims };
}

function issuerOf(token: string): string {
  try {
    return String(decodeJwt(token).iss).replaceAll("\0", "?");
  } catch {
    throw refused("the ID token is not a JWT");
  }
}

async function verify({ config, logger }: Call, token: string, issuer: string): Promise<JWTPayload> {
  const keys = keysOf(issuer, config.sign_in.allow_private_issuers);
  try {
    return (await jwtVerify(token, keys, { ...CHECKS, issuer })).payload;
  } catch (error) {
    if (error instanceof errors.JWTExpired) throw refused("the ID token has expired");
    if (error instanceof errors.JWTClaimValidationFailed) throw refused(`the ID token's "${error.claim}" is not valid`);
    if (!(error instanceof GateError)) throw refused("the ID token does not bear its issuer's signature");
    logger.warn({ issuer, cause: messageOf(error.cause) }, "cannot fetch an issuer's keys");
    throw error;
  }
}
