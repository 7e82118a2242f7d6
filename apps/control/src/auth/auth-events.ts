import { randomUUID } from "node:crypto";
import { create } from "@bufbuild/protobuf";
import { timestampNow } from "@bufbuild/protobuf/wkt";
import { AuditEventSchema } from "@gate/shared/gen/gate/v1/audit_pb";
import { Allowances } from "@gate/shared/net/allowances";
import { networkOf } from "@gate/shared/net/network-of";
import { recordEvents } from "../audit/record.ts";
import type { Scope } from "../store/collection.ts";
import type { Store } from "../store/store.ts";
import { ANONYMOUS } from "./authenticator.ts";

const REFUSALS_A_MINUTE = { perAddress: 30, inAll: 300 };

type Origin = Scope & { store: Store; clientIp: string };

export interface AuthEvent {
  /** Only ever a name from the store: what was typed as a name may be a password. */
  identity?: string;
  request: string;
  decision: "allow" | "block";
  reason?: string;
}

export function recordAuthEvent(origin: Origin, { identity = ANONYMOUS, ...details }: AuthEvent): Promise<void> {
  const fields = { id: randomUUID(), time: timestampNow(), kind: "auth", identity, clientIp: origin.clientIp };
  return recordEvents(origin, [create(AuditEventSchema, { ...details, ...fields })]);
}

/** Audits the refusals that anyone can cause for free, at a rate that cannot fill the store. */
export class RefusalLog {
  readonly #addresses: Allowances;
  readonly #all: Allowances;
  #leftOut = 0;

  constructor(now?: () => number) {
    const { perAddress, inAll } = REFUSALS_A_MINUTE;
    this.#addresses = new Allowances({ burst: perAddress, everyMs: 60_000 / perAddress }, now);
    this.#all = new Allowances({ burst: inAll, everyMs: 60_000 / inAll }, now);
  }

  /** `blame` finds out whose refusal it is, and is called only if there is to be an event. */
  async record(
    origin: Origin,
    { reason, ...event }: Omit<AuthEvent, "decision">,
    blame?: () => Promise<{ identity: string; organizationId: string } | undefined>,
  ): Promise<void> {
    if (!this.#addresses.take(networkOf(origin.clientIp)) || !this.#all.take("")) {
      this.#leftOut++;
      return;
    }
    const note = this.#leftOut ? ` (${this.#leftOut} refusals before this one were not recorded)` : "";
    this.#leftOut = 0;
    const { identity = event.identity, organizationId = origin.organizationId } = (await blame?.()) ?? {};
    const details = { ...event, identity, reason: `${reason}${note}` };
    await recordAuthEvent({ ...origin, organizationId }, { ...details, decision: "block" });
  }
}
