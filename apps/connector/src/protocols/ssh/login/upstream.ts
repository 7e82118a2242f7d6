import { parsePrivateKey } from "@gate/shared/crypto/ssh-private-key";
import { algorithmsFor, fingerprintOf, keyTypeOf, parsePublicKeys } from "@gate/shared/crypto/ssh-public-key";
import { MalformedSsh } from "@gate/shared/crypto/ssh-wire";
import { LIMITS } from "../../../limits.ts";
import { dial } from "../../../net/dial.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import { Refusal, storedCredentialRejected } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import { clientRole } from "../wire/roles.ts";
import { Transport } from "../wire/transport.ts";
import { UpstreamAuth } from "./upstream-auth.ts";

export interface Upstream {
  transport: Transport;
  /** The message that the server shows before a login, if it has one. */
  banner: Buffer | undefined;
}

/** Connects, verifies the host key, and only then logs in with the stored credential. */
export async function connectUpstream(session: Session): Promise<Upstream> {
  const { name, credentials, hostKey = "" } = session.resource;
  const unusable = (problem: string) => new Refusal("unreachable", `resource "${name}" ${problem}`);
  const trusted = parsePublicKeys(hostKey)?.map(({ blob }) => blob);
  if (!trusted) throw unusable("has no host key, so Gate cannot tell its server from another: an admin must set it");
  const key = credentials?.privateKey ? parsePrivateKey(credentials.privateKey) : undefined;
  if (!credentials || !(key || credentials.password)) {
    throw unusable("has no usable private key or password: an admin must set its credentials");
  }

  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), LIMITS.upstreamLoginMs);
  let transport: Transport | undefined;
  let stranger: Buffer | undefined;
  try {
    const algorithms = [...new Set(trusted.flatMap((blob) => algorithmsFor(keyTypeOf(blob))))];
    const role = clientRole(algorithms, (presented) => {
      if (!trusted.some((blob) => blob.equals(presented))) stranger = presented;
      return stranger === undefined;
    });
    transport = new Transport(await dial(session, deadline.signal), role);
    await transport.established();
    const auth = new UpstreamAuth(transport, credentials.username);
    if (!(await auth.logIn(key, credentials.password))) throw storedCredentialRejected(name);
    return { transport, banner: auth.banner };
  } catch (error) {
    transport?.disconnect();
    if (!(error instanceof PeerClosed || error instanceof MalformedSsh)) throw error;
    if (stranger || transport?.problem?.includes("host key")) {
      const presented = stranger ? fingerprintOf(stranger) : "of another type";
      throw unusable(`presented a host key (${presented}) that is not the stored one: an admin must check it`);
    }
    const problem = deadline.signal.aborted ? "it did not answer in time" : (transport?.problem ?? "it hung up");
    throw new Refusal("unreachable", `cannot log in to the upstream of "${name}": ${problem}`);
  } finally {
    clearTimeout(timer);
  }
}
