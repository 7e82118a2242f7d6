import { once } from "node:events";
import Provider from "oidc-provider";
import { cleanUpLater } from "../support/cleanup.ts";
import { freePort } from "../support/ports.ts";

/** An OIDC provider at which `person` is signed in already. Returns it, and control's setting for it. */
export async function startProvider(publicUrl: string) {
  const port = await freePort();
  // Another site than control's, as a real one is, so that the cookies' SameSite is put to the test.
  const issuer = `http://localhost:${port}`;
  const client = { client_id: "gate", client_secret: "a secret" };
  const person = { name: "", groups: ["Staff"] };
  const provider = new Provider(issuer, {
    clients: [{ ...client, redirect_uris: [`${publicUrl}/sign-in/callback`] }],
    claims: { profile: ["preferred_username", "groups"] },
    features: { devInteractions: { enabled: false } },
    ttl: { Interaction: 600, Session: 600, Grant: 600, AccessToken: 600, IdToken: 600 },
    findAccount: (_context, sub) => ({
      accountId: sub,
      claims: () => ({ sub, preferred_username: sub, groups: person.groups }),
    }),
  });
  provider.use(async (context, next) => {
    if (!context.path.startsWith("/interaction/")) return next();
    const grant = new provider.Grant({ accountId: person.name, clientId: client.client_id });
    grant.addOIDCScope("openid profile");
    const result = { login: { accountId: person.name }, consent: { grantId: await grant.save() } };
    context.redirect(await provider.interactionResult(context.req, context.res, result));
  });
  const server = provider.listen(port, "127.0.0.1");
  await once(server, "listening");
  cleanUpLater(() => server.close().closeAllConnections());
  return { person, setting: { name: "corp", issuer, ...client, scopes: ["profile"], allowed_groups: ["Staff"] } };
}
