import type { Session } from "../../session/session.ts";
import type { ProtocolOptions } from "../protocol.ts";
import type { Exchange } from "./exchange.ts";
import type { Habit } from "./habit.ts";
import type { Presented } from "./request/credentials.ts";
import type { Head } from "./request/head.ts";
import type { HttpSettings } from "./settings.ts";
import type { UpstreamPool } from "./upstream/pool.ts";

/** What all HTTP connections of a connector share. */
export interface HttpContext extends ProtocolOptions {
  settings: HttpSettings;
  pool: UpstreamPool;
}

/** A request whose caller has been admitted to a resource. */
export interface Call {
  context: HttpContext;
  exchange: Exchange;
  head: Head;
  habit: Habit;
  presented: Presented;
  session: Session;
  client: { ip: string; tls: boolean };
  /** Set where the body has been read already, for a review. */
  body?: Buffer;
}
