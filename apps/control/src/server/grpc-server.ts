import { setMaxListeners } from "node:events";
import type { Duplex } from "node:stream";
import type { DescMessage, DescService } from "@bufbuild/protobuf";
import { MAX_SEGMENT } from "@gate/shared/audit/segment";
import { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { type RpcDefinition, serviceDefinition } from "@gate/shared/rpc/service-definition";
import { API_SERVICES } from "@gate/shared/rpc/services";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import { HealthImplementation } from "grpc-health-check";
import type { Services } from "../api/call.ts";
import type { Dispatcher } from "../api/dispatcher.ts";
import { clientIpBehind } from "./client-ip.ts";
import { type RawStream, serveGrpcCall } from "./grpc-call.ts";
import { addReflection } from "./reflection.ts";

export interface GrpcServer {
  /** Takes a connection that speaks HTTP/2, with any TLS already removed. */
  accept(connection: Duplex): void;
  /** Ends the streams and lets unary calls finish. Each connection closes once it is idle. */
  drain(): void;
}

const SERVICES = [...API_SERVICES, ConnectorService];

const OPTIONS = {
  // The slack is for what surrounds a full batch's events.
  "grpc.max_receive_message_length": MAX_SEGMENT.bytes + 1024 * 1024,
  "grpc.max_concurrent_streams": 256,
  // Frees the streams of a connector that vanished without a word.
  "grpc.keepalive_time_ms": 30_000,
  "grpc.keepalive_timeout_ms": 20_000,
  // Pings are answered without a key, so by default a connection that makes no call would stay for ever.
  "grpc.max_connection_idle_ms": 300_000,
  "grpc.enable_channelz": 0,
};

export function createGrpcServer(dispatcher: Dispatcher, { changes, logger, config }: Services): GrpcServer {
  const server = new Server(OPTIONS);
  const shutdown = new AbortController();
  setMaxListeners(0, shutdown.signal);
  const clientIpOf = clientIpBehind(config.trusted_proxies);

  for (const service of SERVICES) {
    const definitions = serviceDefinition<DescService>(service);
    for (const method of service.methods) {
      const name = method.localName;
      const definition = definitions[name] as RpcDefinition<DescMessage, DescMessage>;
      // On the wire every call is a stream of bytes. Served as one, its caller is checked before its request is read.
      const raw = {
        ...definition,
        requestStream: true,
        responseStream: true,
        requestDeserialize: (bytes: Buffer) => bytes,
      };
      const serve = (stream: RawStream) =>
        serveGrpcCall(method, stream, { dispatcher, logger, shutdown: shutdown.signal, clientIpOf });
      server.addService({ [name]: raw }, { [name]: serve });
    }
  }

  const health = new HealthImplementation();
  const setHealth = (serving: boolean) => {
    for (const name of ["", ...SERVICES.map(({ typeName }) => typeName)]) {
      health.setStatus(name, serving ? "SERVING" : "NOT_SERVING");
    }
  };
  setHealth(true);
  changes.onHealth = setHealth;
  health.addToServer(server);
  addReflection(server, SERVICES);

  const injector = server.createConnectionInjector(ServerCredentials.createInsecure());
  return {
    accept: (connection) => injector.injectConnection(connection),
    drain() {
      changes.onHealth = () => {};
      setHealth(false);
      shutdown.abort();
      server.tryShutdown(() => {});
    },
  };
}
