import type { Socket } from "node:net";
import { LIMIT, LIMITS } from "../limits.ts";
import { isInHandshake } from "../net/client-tls.ts";
import { Refusal } from "../session/refusal.ts";

/** Turns a client away unless the timer is cleared in time. `socket` gives the current one, which changes with TLS. */
export function loginDeadline(socket: () => Socket, turnAway: (refusal: Refusal) => void): NodeJS.Timeout {
  return setTimeout(() => {
    if (isInHandshake(socket())) socket().destroy();
    else turnAway(new Refusal("limit", `a login may take ${LIMIT.loginMs}: connect again`));
  }, LIMITS.loginMs);
}
