import type { TokenExchange } from "../../../session/login.ts";
import { Capability } from "../wire/capabilities.ts";
import type { Channel } from "../wire/channel.ts";
import { authSwitch, type Greeting, type Hello } from "../wire/handshake.ts";
import { Marker } from "../wire/packets.ts";
import { newNonce } from "./greetings.ts";
import { isAuthPlugin, proves, Sha2Step } from "./scrambles.ts";

/** Checks a client's proof against the tokens' double hashes. With `isFirst` false, the greeting's nonce is spent. */
export function tokenExchange(client: Channel, greeting: Greeting, hello: Hello, isFirst: boolean): TokenExchange {
  return async (tokens) => {
    const plugin = [hello.plugin, greeting.plugin].find(isAuthPlugin) ?? "mysql_native_password";
    // A client whose plugin is not the greeting's may have sent nothing yet.
    const hasAnswered = isFirst && hello.plugin === greeting.plugin;
    const switches = !hasAnswered && (hello.capabilities & Capability.PluginAuth) !== 0;
    const nonce = switches ? newNonce() : greeting.nonce;
    const answer = switches ? await client.ask(authSwitch(plugin, nonce)) : hello.authData;
    const token = tokens.find((one) => proves(plugin, answer, nonce, one));
    // Gate holds what the fast exchange needs for every token, so it never asks for the token itself.
    if (token && plugin === "caching_sha2_password") client.write(Buffer.of(Marker.MoreAuthData, Sha2Step.Accepted));
    return token;
  };
}
