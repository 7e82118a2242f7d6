import type { Socket } from "node:net";
import type { Logger } from "@gate/shared/logger";
import type { ServerCertificate } from "@gate/shared/tls/server-certificate";
import type { ConnectorConfig } from "../config.ts";
import type { Gateway } from "../session/gateway.ts";
import type { Refusal } from "../session/refusal.ts";
import type { CancelKeys } from "./postgres/cancel.ts";

export interface ProtocolOptions {
  gateway: Gateway;
  /** Absent when clients connect without TLS. */
  certificate: ServerCertificate | undefined;
  cancelKeys: CancelKeys;
  config: ConnectorConfig;
  logger: Logger;
}

/** A protocol turns a client's bytes into requests for the pipeline, and its verdicts back into bytes. */
export interface Protocol {
  /** Takes over a new connection. It is destroyed at `login_time`, unless the protocol has set a deadline of its own. */
  serve(socket: Socket, takeOverDeadline: () => void): void;
  /** The protocol's own way to say no to a connection that has sent nothing yet. */
  turnAway(refusal: Refusal): Buffer;
  /** Called at a stop, once the sessions have ended. */
  close?(): void | Promise<void>;
}

const lastTasks = new WeakMap<Gateway, (() => unknown)[]>();

/** For what a protocol's listener and the Data API share, whichever of them needs it first. */
export function oncePerConnector<Shared>(make: (options: ProtocolOptions) => Shared) {
  const made = new WeakMap<Gateway, Shared>();
  return (options: ProtocolOptions): Shared => {
    const shared = made.get(options.gateway) ?? make(options);
    made.set(options.gateway, shared);
    return shared;
  };
}

/** As a protocol's `close`, for what the Data API and the console also use where that protocol has no listener. */
export function atStop({ gateway }: ProtocolOptions, close: () => unknown): void {
  lastTasks.set(gateway, [...(lastTasks.get(gateway) ?? []), close]);
}

export async function closeShared({ gateway }: ProtocolOptions): Promise<void> {
  await Promise.all((lastTasks.get(gateway) ?? []).map((close) => close()));
}

export type ProtocolFactory = (options: ProtocolOptions) => Promise<Protocol>;
