import { hostname } from "node:os";
import type { MessageInitShape } from "@bufbuild/protobuf";
import type { AdvertisementSchema } from "@gate/shared/gen/gate/v1/operator_pb";
import type { ConnectorConfig } from "../config.ts";
import type { ProtocolName } from "../protocols/listeners.ts";

export type Advertisement = MessageInitShape<typeof AdvertisementSchema>;

/** `0.0.0.0` and `::`, on which one can listen but which nobody can dial. */
export const isWildcard = (host: string) => /^[0.:]+$/.test(host);

/** Where clients reach each listener. `boundPorts` tells what a configured port 0 became. */
export function advertisedBy(
  config: ConnectorConfig,
  boundPorts: Partial<Record<ProtocolName, number>> = {},
): Advertisement {
  const { advertise, labels } = config;
  const listeners: Record<ProtocolName, ConnectorConfig["ssh_addr"]> = {
    postgres: config.listen_addr,
    mysql: config.mysql_addr,
    ssh: config.ssh_addr,
    http: config.http_addr,
    redis: config.redis_addr,
  };
  const addresses = (Object.keys(listeners) as ProtocolName[]).flatMap((protocol) => {
    const listener = listeners[protocol];
    if (!listener) return [];
    const ownHost = listener.host && !isWildcard(listener.host) ? listener.host : hostname();
    const host = advertise[protocol]?.host || advertise.host || ownHost;
    const port = advertise[protocol]?.port ?? boundPorts[protocol] ?? listener.port;
    const tls = protocol !== "ssh" && (advertise.tls ?? config.tls.enabled);
    return port ? { protocol, host, port, tls } : [];
  });
  return { addresses, labels };
}
