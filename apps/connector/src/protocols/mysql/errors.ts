import { Refusal, type RefusalKind } from "../../session/refusal.ts";
import { MalformedPacket } from "./wire/fields.ts";
import { errorPacket, type ServerError } from "./wire/packets.ts";

const CODES: Record<RefusalKind, [number, string]> = {
  denied: [1142, "42000"],
  unauthenticated: [1045, "28000"],
  unknown_resource: [1049, "42000"],
  unavailable: [1053, "08S01"],
  unreachable: [1429, "08S01"],
  shutdown: [1053, "08S01"],
  cancelled: [1317, "70100"],
  unsupported: [1235, "42000"],
  needs_tls: [3159, "HY000"],
  busy: [1040, "08004"],
  limit: [1226, "42000"],
  malformed: [1064, "42000"],
  internal: [1105, "HY000"],
};

/** A refusal for which MySQL has a more exact code than its kind's. */
export class CodedRefusal extends Refusal {
  constructor(
    kind: RefusalKind,
    readonly error: ServerError,
  ) {
    super(kind, error.message);
  }
}

/** What the server itself would answer to a command that runs nothing. Nothing was blocked, so it is not audited. */
export class StandInError extends CodedRefusal {
  constructor(code: number, message: string) {
    super("unsupported", { code, state: "HY000", message });
  }
}

export function refusalPacket(refusal: Refusal, encode?: (text: string) => Buffer): Buffer {
  if (refusal instanceof CodedRefusal) return errorPacket(refusal.error, encode);
  const [code, state] =
    refusal instanceof MalformedPacket ? [refusal.kind === "limit" ? 1153 : 1835, "08S01"] : CODES[refusal.kind];
  return errorPacket({ code, state, message: refusal.message }, encode);
}
