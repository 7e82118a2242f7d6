import type { DescMessage, DescMethod, DescService, Message, MessageInitShape, MessageShape } from "@bufbuild/protobuf";
import type { Limit } from "@gate/shared/config/limits";
import { GateError } from "@gate/shared/errors";
import type { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import { Role } from "@gate/shared/gen/gate/v1/options_pb";
import type { SignInService } from "@gate/shared/gen/gate/v1/sign_in_pb";
import type { Logger } from "@gate/shared/logger";
import { rpcRules } from "@gate/shared/rpc/rules";
import type { RefusalLog } from "../auth/auth-events.ts";
import type { Principal } from "../auth/authenticator.ts";
import type { ControlConfig } from "../config.ts";
import { API_LIMIT } from "../limits.ts";
import type { Vault } from "../secrets/vault.ts";
import type { ChangeFeed } from "../store/change-feed.ts";
import type { Scope } from "../store/collection.ts";
import type { Db, Store } from "../store/store.ts";

export function isAnonymous(method: DescMethod): boolean {
  return rpcRules(method).role === Role.ANYONE;
}

export function maxRequestBytes(method: DescMethod): Limit {
  return isAnonymous(method) ? API_LIMIT.anonymousRequestBytes : API_LIMIT.requestBytes;
}

export function requestTooLarge(limit: Limit): GateError {
  return new GateError("too_large", `a request may hold at most ${limit}`);
}

export interface Services {
  store: Store;
  vault: Vault;
  changes: ChangeFeed;
  logger: Logger;
  /** With the embedded store's address as `database.dsn`, if that is in use. */
  config: ControlConfig;
}

/** One admitted call of an RPC, the same whether it came as JSON or as gRPC. */
export interface Call extends Services, Scope {
  method: DescMethod;
  principal: Principal;
  /** Checks the caller's key and role again, as `db` sees them, and renews `principal`. */
  reauthorize(db: Db): Promise<void>;
  clientIp: string;
  refusals: RefusalLog;
  /** Aborts when the call is over, for whatever reason. */
  signal: AbortSignal;
  /** The request, once it has been read. A stream has none. */
  request?: Message;
  /** Set on a call that is one step of a larger change, whose transaction `db` is. */
  isStep?: boolean;
}

type Handler<Kind, Input extends DescMessage, Output extends DescMessage> = Kind extends "unary"
  ? (request: MessageShape<Input>, call: Call) => Promise<MessageInitShape<Output>>
  : (requests: AsyncIterable<MessageShape<Input>>, call: Call) => AsyncIterable<MessageInitShape<Output>>;

export type UnaryHandler = Handler<"unary", DescMessage, DescMessage>;
export type StreamHandler = Handler<"stream", DescMessage, DescMessage>;

export type Handlers<Service extends DescService> = {
  [Name in keyof Service["method"]]: Handler<
    Service["method"][Name]["methodKind"],
    Service["method"][Name]["input"],
    Service["method"][Name]["output"]
  >;
};

export type AdminHandlers = Handlers<typeof ControlPlaneService>;
export type SignInHandlers = Handlers<typeof SignInService>;
