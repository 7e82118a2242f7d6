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
  /** Takes over a new connection. It is destroyed unless `loggedIn` is called in time. */
  serve(socket: Socket, loggedIn: () => void): void;
  /** The protocol's own way to say no to a connection that has sent nothing yet. */
  turnAway(refusal: Refusal): Buffer;
  /** Called at a stop, once the sessions have ended. */
  close?(): void | Promise<void>;
}

export type ProtocolFactory = (options: ProtocolOptions) => Promise<Protocol>;
