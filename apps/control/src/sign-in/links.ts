import { randomBytes, randomUUID } from "node:crypto";
import { doubleSha256 } from "@gate/shared/crypto/tokens";
import { GateError } from "@gate/shared/errors";
import { and, eq } from "drizzle-orm";
import type { SignInHandlers } from "../api/call.ts";
import { act } from "../api/change.ts";
import { toTimestamp } from "../api/times.ts";
import { DEFAULT_ORGANIZATION } from "../organizations/queries.ts";
import { identities } from "../store/collections.ts";
import { pendingLogins } from "../store/schema.ts";

const SOURCE = "link";
const LIFETIME_MS = 24 * 3_600_000;

/** A link is a login that is approved already, so `FinishLogin` spends it. It takes the place of the person's last. */
export const createSignInLink: SignInHandlers["createSignInLink"] = async (request, call) => {
  const secret = randomBytes(32).toString("base64url");
  const expiresAt = new Date(Date.now() + LIFETIME_MS);
  await act(
    call,
    (label: string) => ({ label }),
    async (tx) => {
      const { id: identityId, name, type } = await identities.get(tx, request.identity);
      if (type !== "human") throw new GateError("failed_precondition", `"${name}" is a machine: give it a token`);
      await tx.db
        .delete(pendingLogins)
        .where(and(eq(pendingLogins.identityId, identityId), eq(pendingLogins.signedInBy, SOURCE)));
      await tx.db.insert(pendingLogins).values({
        // No code that can be typed looks like this.
        userCode: randomUUID(),
        organizationId: tx.organizationId,
        secretHash: doubleSha256(secret),
        machine: "",
        clientIp: call.clientIp,
        loopbackPort: 0,
        expiresAt,
        state: "approved",
        identityId,
        signedInBy: SOURCE,
        approvalHash: doubleSha256(""),
      });
      return name;
    },
  );
  const organization = call.principal.organizationName;
  const fields = new URLSearchParams({ link: secret, ...(organization !== DEFAULT_ORGANIZATION && { organization }) });
  // In the fragment, which reaches no server's log.
  return { url: `${call.config.public_url}/#${fields}`, expiresAt: toTimestamp(expiresAt) };
};
