import { randomInt } from "node:crypto";
import { cancelHolds } from "../../session/hold.ts";
import type { Session } from "../../session/session.ts";
import { cancelJudging } from "../../sql/aside/judge-aside.ts";
import { CodedRefusal } from "./errors.ts";

export interface LiveConnection {
  /** The one in Gate's greeting. */
  id: number;
  upstreamId: number;
  /** The same for all connections to one upstream server. */
  server: string;
  session: Session;
  clientIp: string;
  readonly isRunning: boolean;
}

/** The greeting comes before the upstream is known, so it carries an id of Gate's own. `KILL` is mapped here. */
export class Connections {
  readonly #live = new Map<number, LiveConnection>();

  /** Far above the ids that a server hands out, so that either kind can be recognised. */
  newId(): number {
    const id = randomInt(2 ** 30, 2 ** 31);
    return this.#live.has(id) ? this.newId() : id;
  }

  add(connection: LiveConnection): void {
    this.#live.set(connection.id, connection);
  }

  remove(connection: LiveConnection): void {
    if (this.#live.get(connection.id) === connection) this.#live.delete(connection.id);
  }

  /** All identities share the stored account, so the upstream would let any of them end any other's connection. */
  upstreamIdFor(killer: LiveConnection, id: number): number {
    const target = this.#ownTarget(killer, id);
    if (target) return target.upstreamId;
    throw new CodedRefusal("denied", { code: 1095, state: "HY000", message: `You are not owner of thread ${id}` });
  }

  /** Whether that connection is the killer's own, and had a statement waiting for a reviewer or a judge. */
  cancelHeld(killer: LiveConnection, id: number): boolean {
    const target = this.#ownTarget(killer, id);
    return target !== undefined && (cancelHolds(target.session) || cancelJudging(target.session));
  }

  #ownTarget(killer: LiveConnection, id: number): LiveConnection | undefined {
    return [this.#live.get(id) ?? [...this.#live.values()].filter(({ upstreamId }) => upstreamId === id)]
      .flat()
      .find(({ session, server }) => server === killer.server && isSameUser(session, killer.session));
  }

  /** Ctrl-C opens a second connection that names no database. It is meant for where the user has a query running. */
  resourceInUse(userName: string, clientIp: string): string | undefined {
    const running = [...this.#live.values()].filter(
      (one) => one.isRunning && one.session.userName === userName && one.clientIp === clientIp,
    );
    return running.at(-1)?.session.resource.name;
  }
}

/** An identity and an upstream account may have the same name. */
function isSameUser(a: Session, b: Session): boolean {
  return a.userName === b.userName && !a.resource.credentials === !b.resource.credentials;
}
