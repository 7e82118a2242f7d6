import { TlsAcceptor } from "../../net/client-tls.ts";
import { CatalogCache } from "../../sql/catalog-cache.ts";
import type { MysqlStatement } from "../../sql/mysql/analyze.ts";
import type { Answer } from "../../sql/mysql/catalog.ts";
import { Precedents } from "../../sql/precedents.ts";
import { atStop, oncePerConnector, type ProtocolFactory, type ProtocolOptions } from "../protocol.ts";
import { Connections } from "./connections.ts";
import { refusalPacket } from "./errors.ts";
import { Greetings } from "./login/greetings.ts";
import { serveClient } from "./login/login.ts";
import { OwnConnections } from "./own-connections.ts";
import { int } from "./wire/fields.ts";

/** What all MySQL sessions of a connector share. */
export interface MysqlContext extends ProtocolOptions {
  tls: TlsAcceptor | undefined;
  greetings: Greetings;
  connections: Connections;
  ownConnections: OwnConnections;
  catalogs: CatalogCache<Answer>;
  precedents: Precedents<MysqlStatement>;
}

export const mysqlContext = oncePerConnector((options): MysqlContext => {
  const ownConnections = new OwnConnections();
  atStop(options, () => ownConnections.close());
  return {
    ...options,
    tls: options.certificate && new TlsAcceptor(options.certificate),
    greetings: new Greetings(options.config.mysql),
    connections: new Connections(),
    ownConnections,
    catalogs: new CatalogCache<Answer>().followWorkers(),
    precedents: new Precedents(),
  };
});

export const createProtocol: ProtocolFactory = async (options) => {
  const context = mysqlContext(options);
  return {
    serve(socket, takeOverDeadline) {
      takeOverDeadline();
      void serveClient(socket, context);
    },
    turnAway(refusal) {
      const payload = refusalPacket(refusal);
      return Buffer.concat([int(4, payload.length), payload]);
    },
  };
};
