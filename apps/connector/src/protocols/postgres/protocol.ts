import { TlsAcceptor } from "../../net/client-tls.ts";
import { CatalogCache } from "../../sql/catalog-cache.ts";
import type { PostgresStatement } from "../../sql/postgres/analyze.ts";
import type { Answer } from "../../sql/postgres/catalog.ts";
import { loadParser } from "../../sql/postgres/parser.ts";
import { type AnalysisCache, createAnalysisCache } from "../../sql/postgres/reader.ts";
import { Precedents } from "../../sql/precedents.ts";
import { atStop, oncePerConnector, type ProtocolFactory, type ProtocolOptions } from "../protocol.ts";
import { fatal } from "./errors.ts";
import { ALPN } from "./login/greeting.ts";
import { serveClient } from "./login/login.ts";
import { Pools } from "./pool/pools.ts";
import { backendsStopped } from "./stop-backend.ts";

/** What all Postgres sessions of a connector share. */
export interface PostgresContext extends ProtocolOptions {
  tls: TlsAcceptor | undefined;
  catalogs: CatalogCache<Answer>;
  analyses: AnalysisCache;
  precedents: Precedents<PostgresStatement>;
  pools: Pools;
}

export const postgresContext = oncePerConnector(async (options): Promise<PostgresContext> => {
  await loadParser();
  const pools = new Pools(options.gateway);
  atStop(options, () => {
    pools.close();
    return backendsStopped();
  });
  return {
    ...options,
    tls: options.certificate && new TlsAcceptor(options.certificate, [ALPN]),
    catalogs: new CatalogCache<Answer>().followWorkers(),
    analyses: createAnalysisCache(),
    precedents: new Precedents<PostgresStatement>(),
    pools,
  };
});

export const createProtocol: ProtocolFactory = async (options) => {
  const context = await postgresContext(options);
  return {
    serve(socket, takeOverDeadline) {
      takeOverDeadline();
      void serveClient(socket, context);
    },
    turnAway: fatal,
  };
};
