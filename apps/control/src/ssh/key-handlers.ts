import { fingerprintOf, formatPublicKey, PUBLIC_KEY_HINT, parsePublicKeys } from "@gate/shared/crypto/ssh-public-key";
import { GateError } from "@gate/shared/errors";
import { eq } from "drizzle-orm";
import type { AdminHandlers } from "../api/call.ts";
import { change } from "../api/change.ts";
import { fieldError } from "../api/field-error.ts";
import { toTimestamp } from "../api/times.ts";
import type { Scope } from "../store/collection.ts";
import { identities, sshKeys } from "../store/collections.ts";
import * as schema from "../store/schema.ts";

const MAX_KEYS = 100;

const subjectOf = (key: { fingerprint: string; identity: string }) => ({
  label: `${key.fingerprint} of ${key.identity}`,
});

async function keyringOf(scope: Scope, ref: string) {
  const { id: identityId, name: identity } = await identities.get(scope, ref);
  const present = ({ id, blob, comment, createdAt }: typeof schema.sshKeys.$inferSelect) => {
    const shown = { publicKey: formatPublicKey(blob), fingerprint: fingerprintOf(blob) };
    return { id, identity, comment, createdAt: toTimestamp(createdAt), ...shown };
  };
  return { identityId, held: eq(schema.sshKeys.identityId, identityId), present };
}

export const sshKeyHandlers = {
  async listSshKeys(request, call) {
    const { held, present } = await keyringOf(call, request.identity);
    const page = await sshKeys.page(call, request, held);
    return { sshKeys: page.rows.map(present), nextPageToken: page.nextPageToken };
  },

  async getSshKey({ identity, id }, call) {
    const { held, present } = await keyringOf(call, identity);
    return present(await sshKeys.get(call, id, held));
  },

  createSshKey: ({ identity, publicKey }, call) =>
    change(call, subjectOf, async (tx) => {
      const [key, another] = parsePublicKeys(publicKey) ?? [];
      if (!key) throw fieldError("public_key", `must be ${PUBLIC_KEY_HINT}`);
      if (another) throw fieldError("public_key", "must hold one key: register each on its own");
      // Gate would not enforce an option such as `command=`, and must not seem to.
      if (key.prefix) throw fieldError("public_key", "must start with the key's type, without options");
      const { identityId, held, present } = await keyringOf(tx, identity);
      const known = await sshKeys.all(tx, held);
      if (known.some(({ blob }) => blob.equals(key.blob))) {
        throw new GateError("already_exists", "public_key: this identity already has this key");
      }
      if (known.length >= MAX_KEYS) {
        throw new GateError("failed_precondition", `an identity may have ${MAX_KEYS} SSH keys: delete some`);
      }
      return present(await sshKeys.insert(tx, { identityId, blob: key.blob, comment: key.comment }));
    }),

  async deleteSshKey({ identity, id }, call) {
    await change(call, subjectOf, async (tx) => {
      const { held, present } = await keyringOf(tx, identity);
      return present(await sshKeys.delete(tx, id, held));
    });
    return {};
  },
} satisfies Partial<AdminHandlers>;
