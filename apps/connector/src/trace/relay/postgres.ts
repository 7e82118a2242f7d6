import { once } from "node:events";
import type { Socket } from "node:net";
import { reach } from "../../net/dial.ts";
import { hangUp } from "../../net/hang-up.ts";
import { PeerClosed } from "../../net/socket-reader.ts";
import { inTlsMode, NotAdmitted } from "../../net/upstream-tls.ts";
import { CodedRefusal, fatal } from "../../protocols/postgres/errors.ts";
import { readGreeting } from "../../protocols/postgres/login/greeting.ts";
import { readMessage } from "../../protocols/postgres/login/read-message.ts";
import { askForTls } from "../../protocols/postgres/login/upstream.ts";
import { passthroughAuthenticator } from "../../protocols/postgres/login/upstream-auth.ts";
import { Authentication, Backend, readErrorFields } from "../../protocols/postgres/wire/backend.ts";
import { FieldReader } from "../../protocols/postgres/wire/fields.ts";
import { cancelRequest, type StartupParameters, startupMessage } from "../../protocols/postgres/wire/startup.ts";
import { asRefusal, Refusal } from "../../session/refusal.ts";
import { ANY_PASSWORD, assertProved, type Link, type LogIn } from "./link.ts";

const BEFORE_LOGIN = [
  Backend.Authentication,
  Backend.ErrorResponse,
  Backend.NoticeResponse,
  Backend.NegotiateProtocolVersion,
];

export const logIn: LogIn = async (link) => {
  const { client, destination } = link;
  try {
    const greeting = await readGreeting(client, link.tls);
    const server = await inTlsMode(destination.tls, async (useTls) => {
      if (link.signal.aborted) throw new PeerClosed();
      const plain = await reach(destination, link.logger, link.signal);
      const socket = useTls ? await askForTls(plain, destination, link.signal) : plain;
      link.reached(socket);
      if (greeting.kind === "startup") return authenticate(link, socket, greeting.parameters);
      // The client takes the closing as the sign that the request has been dealt with.
      socket.resume().write(cancelRequest(greeting.key));
      await once(socket, "close").catch(() => {});
      return undefined;
    });
    if (!server) hangUp(client.socket);
    return server;
  } catch (error) {
    if (error instanceof PeerClosed) client.socket.destroy();
    else hangUp(client.socket, fatal(asRefusal(error, link.logger)));
    return undefined;
  }
};

/** Passes on all that the server says besides its challenges, up to its verdict. */
async function authenticate(link: Link, server: Socket, parameters: StartupParameters): Promise<Socket | undefined> {
  const { socket: client } = link.client;
  const user = parameters.get("user")?.toString() ?? "";
  const authenticator = passthroughAuthenticator(client, user, user, ANY_PASSWORD);
  server.write(startupMessage(parameters));
  for (let wasAsked = false; ; ) {
    const request = await next(link, server);
    if (request[0] === Backend.Authentication) {
      const reader = new FieldReader(request);
      const code = reader.int32();
      const answer = await authenticator(code, reader.rest());
      if (answer) server.write(answer);
      if (code === Authentication.Ok) {
        assertProved(link, wasAsked);
        client.write(request);
        return server;
      }
      wasAsked = true;
      continue;
    }
    const error = request[0] === Backend.ErrorResponse ? readErrorFields(request) : undefined;
    // It may be admitted with the other kind of encryption.
    if (error?.C === "28000" && !wasAsked) {
      server.destroy();
      throw new NotAdmitted(new CodedRefusal("unauthenticated", error.C, error.M ?? ""));
    }
    client.write(request);
    if (error) return undefined;
  }
}

async function next({ destination }: Link, server: Socket): Promise<Buffer> {
  let problem = "does not speak Postgres";
  try {
    const message = await readMessage(server);
    // MySQL's greeting begins like a well-formed message of some other type.
    if (BEFORE_LOGIN.includes(message[0] ?? 0)) return message;
  } catch (error) {
    if (error instanceof PeerClosed) problem = "closed the connection, or did not answer in time";
  }
  throw new Refusal("unreachable", `the server at ${destination.name} ${problem}`);
}
