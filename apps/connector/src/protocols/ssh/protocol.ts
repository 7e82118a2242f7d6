import { hostKeyFromSeed } from "@gate/shared/crypto/ssh-host-key";
import { formatPublicKey } from "@gate/shared/crypto/ssh-public-key";
import { hangUp } from "../../net/hang-up.ts";
import type { ProtocolFactory } from "../protocol.ts";
import { serveClient } from "./login/login.ts";
import { plainDisconnect } from "./wire/messages.ts";
import { serverRole } from "./wire/roles.ts";
import { ciphersLoaded, Transport } from "./wire/transport.ts";

export const createProtocol: ProtocolFactory = async (options) => {
  await ciphersLoaded;
  const { gateway } = options;
  if (gateway.sshHostKeySeed && !options.config.control_plane) {
    const hostKey = formatPublicKey(hostKeyFromSeed(gateway.sshHostKeySeed).blob);
    options.logger.info({ known_hosts_entry: hostKey }, "SSH clients know this connector by its own host key");
  }
  return {
    serve(socket, takeOverDeadline) {
      const seed = gateway.sshHostKeySeed;
      // Any other key than the organization's would raise the client's alarm.
      if (!seed) return hangUp(socket, plainDisconnect(`${gateway.whyClosed()}: try again, or use another`));
      const client = new Transport(socket, serverRole(hostKeyFromSeed(seed)));
      void serveClient(socket, client, options);
      // A person takes part in this login, so once the client has spoken it runs under a longer limit of its own.
      socket.once("data", takeOverDeadline);
    },
    turnAway: (refusal) => plainDisconnect(refusal.message),
  };
};
