import { parseDuration } from "@gate/shared/config/fields";
import { type TrustRule, TrustRuleSchema } from "@gate/shared/gen/gate/v1/sign_in_pb";
import { eq } from "drizzle-orm";
import type { Call, SignInHandlers } from "../../api/call.ts";
import { byName, change } from "../../api/change.ts";
import { fieldError } from "../../api/field-error.ts";
import { Patch } from "../../api/patch.ts";
import { metadataOf } from "../../api/times.ts";
import { Collection, type Scope } from "../../store/collection.ts";
import { identities } from "../../store/collections.ts";
import * as schema from "../../store/schema.ts";
import { namesPrivateHost } from "../../webhooks/addresses.ts";
import { ISSUER_HINT, isIssuer } from "../settings.ts";
import { narrowsToOwner } from "./claims.ts";

const MAX_TTL = "24h";

export type Rule = typeof schema.trustRules.$inferSelect;

export const trustRules = new Collection("trust rule", schema.trustRules);

const plainFields = ({ name, issuer, audience, claims, ttl }: Rule | TrustRule) => ({
  name,
  issuer,
  audience,
  claims,
  ttl,
});

async function presenter(scope: Scope, rows: Rule[]) {
  const owners = rows.map(({ identityId }) => identityId);
  const names = await identities.namesById(scope, owners);
  return (row: Rule) => ({ ...metadataOf(row), ...plainFields(row), identity: names.get(row.identityId) ?? "" });
}

const present = async (scope: Scope, row: Rule) => (await presenter(scope, [row]))(row);

async function toRow(tx: Scope, rule: TrustRule, { config }: Call) {
  if (!isIssuer(rule.issuer)) throw fieldError("issuer", `must be ${ISSUER_HINT}`);
  if (!config.sign_in.allow_private_issuers && namesPrivateHost(new URL(rule.issuer))) {
    throw fieldError("issuer", "is a private address: control allows those only with sign_in.allow_private_issuers");
  }
  if (!narrowsToOwner(rule.issuer, rule.claims)) {
    const examples = 'such as {"repository": "acme/policies"} or {"project_path": "acme/*"}';
    throw fieldError("claims", `must say whose jobs may sign in, ${examples}: else anyone's could`);
  }
  if (parseDuration(rule.ttl) > parseDuration(MAX_TTL)) throw fieldError("ttl", `must be at most ${MAX_TTL}`);
  const identity = await identities.get(tx, await identities.resolve(tx, rule.identity, "identity"));
  if (identity.type !== "machine") throw fieldError("identity", 'must be of the type "machine"');
  return { ...plainFields(rule), identityId: identity.id };
}

async function revokeTokensOf({ db }: Scope, rule: Rule): Promise<Rule> {
  await db.delete(schema.tokens).where(eq(schema.tokens.signedInBy, rule.id));
  return rule;
}

export const trustRuleHandlers = {
  async listTrustRules(request, call) {
    const { rows, nextPageToken } = await trustRules.page(call, request);
    return { trustRules: rows.map(await presenter(call, rows)), nextPageToken };
  },

  getTrustRule: async ({ ref }, call) => present(call, await trustRules.get(call, ref)),

  createTrustRule: (rule, call) =>
    change(call, byName, async (tx) => present(tx, await trustRules.insert(tx, await toRow(tx, rule, call)))),

  updateTrustRule: (request, call) =>
    change(call, byName, async (tx) => {
      const row = await revokeTokensOf(tx, await trustRules.get(tx, request.ref));
      const rule = new Patch(TrustRuleSchema, request).applyTo(await present(tx, row));
      return present(tx, await trustRules.update(tx, row.id, await toRow(tx, rule, call)));
    }),

  async deleteTrustRule({ ref }, call) {
    await change(call, byName, async (tx) => revokeTokensOf(tx, await trustRules.delete(tx, ref)));
    return {};
  },
} satisfies Partial<SignInHandlers>;
