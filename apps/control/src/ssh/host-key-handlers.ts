import { hostKeyFromSeed } from "@gate/shared/crypto/ssh-host-key";
import { fingerprintOf, formatPublicKey, parsePublicKeys } from "@gate/shared/crypto/ssh-public-key";
import { GateError } from "@gate/shared/errors";
import type { AdminHandlers } from "../api/call.ts";
import { change } from "../api/change.ts";
import { hostKeySeedOf, ownOrganization } from "../organizations/queries.ts";
import { resources } from "../store/collections.ts";
import { awaitScan, type Scan, startScan } from "./host-key-scans.ts";

const SSH_PORT = 22;

export const hostKeyHandlers = {
  async getSshHostKey({ host, port }, call) {
    const { blob } = hostKeyFromSeed(hostKeySeedOf(await ownOrganization(call), call.vault));
    const publicKey = formatPublicKey(blob);
    const name = port && port !== SSH_PORT ? `[${host}]:${port}` : host;
    return { publicKey, fingerprint: fingerprintOf(blob), knownHosts: `${name.toLowerCase()} ${publicKey}` };
  },

  async fetchHostKey({ ref }, call) {
    const { resource, scan } = await change(
      call,
      ({ resource: { name } }: { resource: { name: string; hostKey: string }; scan: Scan }) => ({
        label: name,
        resource: name,
      }),
      async (tx) => {
        const resource = await resources.get(tx, ref);
        if (resource.protocol !== "ssh") throw new GateError("invalid_argument", "only an SSH resource has a host key");
        return { resource, scan: await startScan(tx, resource) };
      },
    );
    const { blob, connector } = await awaitScan(call, scan);
    const trusted = parsePublicKeys(resource.hostKey)?.some((key) => key.blob.equals(blob)) ?? false;
    return { hostKey: formatPublicKey(blob), fingerprint: fingerprintOf(blob), connector, trusted };
  },
} satisfies Partial<AdminHandlers>;
