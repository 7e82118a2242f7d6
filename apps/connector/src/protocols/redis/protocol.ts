import { TlsAcceptor } from "../../net/client-tls.ts";
import type { ProtocolFactory, ProtocolOptions } from "../protocol.ts";
import { refusalReply } from "./errors.ts";
import { serveClient } from "./login/login.ts";
import { type CommandTables, createCommandTables } from "./login/upstream.ts";

/** What all Redis sessions of a connector share. */
export interface RedisContext extends ProtocolOptions {
  tls: TlsAcceptor | undefined;
  tables: CommandTables;
}

export const createProtocol: ProtocolFactory = async (options) => {
  const tls = options.certificate && new TlsAcceptor(options.certificate);
  const context: RedisContext = { ...options, tls, tables: createCommandTables() };
  return {
    serve(socket, takeOverDeadline) {
      takeOverDeadline();
      void serveClient(socket, context);
    },
    turnAway: refusalReply,
  };
};
