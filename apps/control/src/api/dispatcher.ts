import { create, type DescMethod, type Message } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import { recordRefusal } from "../audit/admin-events.ts";
import { RefusalLog } from "../auth/auth-events.ts";
import type { Authenticator, Credentials, Principal } from "../auth/authenticator.ts";
import { RateLimiter } from "../auth/rate-limiter.ts";
import { authorize } from "../auth/roles.ts";
import type { Db } from "../store/store.ts";
import { withoutParameters } from "../store/store-errors.ts";
import { type Call, isAnonymous, type Services, type StreamHandler, type UnaryHandler } from "./call.ts";
import { handlerOf } from "./handlers.ts";
import { validate } from "./validate.ts";

export interface Caller extends Credentials {
  clientIp: string;
  signal: AbortSignal;
}

/** The steps that every call takes, whichever adapter it came through. A request is read only after its caller passed. */
export class Dispatcher {
  readonly #rates = new RateLimiter();
  readonly #refusals = new RefusalLog();

  constructor(
    private readonly services: Services,
    private readonly authenticator: Authenticator,
  ) {}

  async unary(method: DescMethod, caller: Caller, readRequest: () => Promise<Message>): Promise<Message> {
    const call = await this.#identify(method, caller);
    try {
      authorize(call.principal, method, caller.organization);
      call.request = await readRequest();
      // The caller decides how long that took, and may have been revoked meanwhile.
      await call.reauthorize(call.db);
      validate(method.input, call.request);
      return create(method.output, await handlerOf<UnaryHandler>(method)(call.request, call));
    } catch (error) {
      throw await audited(call, error);
    }
  }

  /** A stream outlives the check at its start, so its key is checked again. `end` is called if an idle one lost it. */
  async *stream(
    method: DescMethod,
    caller: Caller,
    requests: AsyncIterable<Message>,
    end: (error: unknown) => void,
  ): AsyncIterable<Message> {
    const call = await this.#identify(method, caller);
    try {
      authorize(call.principal, method, caller.organization);
    } catch (error) {
      throw await audited(call, error);
    }
    const recheck = () => call.reauthorize(call.db);
    let rechecks = Promise.resolve();
    let queued = false;
    call.changes.subscribe(call.organizationId, call.signal, () => {
      if (queued) return;
      queued = true;
      rechecks = rechecks
        .then(() => {
          queued = false;
          return call.signal.aborted ? undefined : recheck();
        })
        .catch(end);
    });

    async function* checkedRequests(): AsyncIterable<Message> {
      for await (const request of requests) {
        await recheck();
        validate(method.input, request);
        yield request;
      }
    }
    for await (const response of handlerOf<StreamHandler>(method)(checkedRequests(), call)) {
      // What is pushed unasked may have been read after the key was revoked.
      if (method.methodKind === "server_streaming") await recheck();
      yield create(method.output, response);
    }
  }

  /** Admits a page that is no RPC as it would the anonymous `method`. */
  visit(method: DescMethod, caller: Caller): Promise<Call> {
    return this.#identify(method, caller);
  }

  async #principalOf(db: Db, method: DescMethod, caller: Caller): Promise<Principal> {
    const { clientIp } = caller;
    if (isAnonymous(method)) {
      this.#rates.admitAnonymous(clientIp);
      return this.authenticator.anyone(db, caller.organization);
    }
    const principal = await this.authenticator.authenticate(db, caller).catch(async (error) => {
      if (!(error instanceof GateError) || error.code !== "unauthenticated") throw error;
      const { organizationId } = await this.authenticator.anyone(db);
      const event = { request: method.name, reason: error.message };
      await this.#refusals
        .record({ ...this.services, db, organizationId, clientIp }, event, () =>
          this.authenticator.formerHolder(db, caller),
        )
        .catch((cause) => this.services.logger.warn({ error: withoutParameters(cause) }, "cannot audit a refused key"));
      throw error;
    });
    this.#rates.admit(principal, method);
    return principal;
  }

  async #identify(method: DescMethod, caller: Caller): Promise<Call> {
    const { db } = this.services.store;
    const principal = await this.#principalOf(db, method, caller);
    const { clientIp, signal } = caller;
    const { organizationId } = principal;
    const reauthorize = async (view: Db) => {
      // The root key is in the configuration, so nothing can revoke it.
      if (principal.role === "root" || isAnonymous(method)) return;
      call.principal = await this.authenticator.authenticate(view, caller);
      authorize(call.principal, method, caller.organization);
    };
    const shared = { ...this.services, db, refusals: this.#refusals };
    const call: Call = { ...shared, organizationId, method, principal, reauthorize, clientIp, signal };
    return call;
  }
}

/** Returns `error`, once it is in the audit log if it is a refusal. */
async function audited(call: Call, error: unknown): Promise<unknown> {
  if (error instanceof GateError && error.code === "permission_denied") await recordRefusal(call, error.message);
  return error;
}
