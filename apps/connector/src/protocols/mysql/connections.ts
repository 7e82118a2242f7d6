import { randomInt } from "node:crypto";
import { cancelHolds } from "../../session/hold.ts";
import type { Session } from "../../session/session.ts";
import { cancelJudging } from "../../sql/aside/judge-aside.ts";
import { siblings } from "../../workers/siblings.ts";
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

  constructor() {
    siblings.mysqlConnections.push(this);
  }

  /** Far above the ids that a server hands out, so that either kind can be recognised. */
  newId(): number {
    const id = randomInt(2 ** 30, 2 ** 31);
    return this.#live.has(id) ? this.newId() : id;
  }

  add(connection: LiveConnection): void {
    this.#live.set(connection.id, connection);
    siblings.primary?.ask("addMysqlConnection", factsOf(connection));
  }

  remove(connection: LiveConnection): void {
    if (this.#live.get(connection.id) !== connection) return;
    this.#live.delete(connection.id);
    siblings.primary?.tell("removeMysqlConnection", connection.id);
  }

  /** All identities share the stored account, so the upstream would let any of them end any other's connection. */
  upstreamIdFor(killer: LiveConnection, id: number): number {
    const target = this.#ownTarget(killer, id);
    if (target) return target.upstreamId;
    throw new CodedRefusal("denied", { code: 1095, state: "HY000", message: `You are not owner of thread ${id}` });
  }

  /** Whether that connection is the killer's own, and had a statement waiting for a reviewer or a judge. */
  async cancelHeld(killer: LiveConnection, id: number): Promise<boolean> {
    const target = this.#ownTarget(killer, id);
    if (!target) return false;
    if (this.#live.has(target.id)) return this.cancelHeldHere(target.id);
    return siblings.primary?.call("cancelHeldMysql", target.id) ?? false;
  }

  cancelHeldHere(id: number): boolean {
    const session = this.#live.get(id)?.session;
    return session !== undefined && (cancelHolds(session) || cancelJudging(session));
  }

  #ownTarget(killer: LiveConnection, id: number): ConnectionFacts | undefined {
    const isOwn = (one: ConnectionFacts) => isSameUser(one, factsOf(killer));
    const here = [this.#live.get(id) ?? [...this.#live.values()].filter(({ upstreamId }) => upstreamId === id)];
    return here.flat().map(factsOf).find(isOwn) ?? siblings.primary?.ask("mysqlConnectionsNamed", id).find(isOwn);
  }

  /** Ctrl-C opens a second connection that names no database. It is meant for where the user has a query running. */
  async resourceInUse(userName: string, clientIp: string): Promise<string | undefined> {
    return (
      this.resourceInUseHere(userName, clientIp) ?? siblings.primary?.call("mysqlResourceInUse", userName, clientIp)
    );
  }

  resourceInUseHere(userName: string, clientIp: string): string | undefined {
    const running = [...this.#live.values()].filter(
      (one) => one.isRunning && one.session.userName === userName && one.clientIp === clientIp,
    );
    return running.at(-1)?.session.resource.name;
  }
}

/** What other workers know of a connection. */
export type ConnectionFacts = ReturnType<typeof factsOf>;

function factsOf({ id, upstreamId, server, clientIp, session: { userName, resource } }: LiveConnection) {
  return { id, upstreamId, server, clientIp, userName, isPassthrough: !resource.credentials };
}

/** An identity and an upstream account may have the same name. */
function isSameUser(a: ConnectionFacts, b: ConnectionFacts): boolean {
  return a.server === b.server && a.userName === b.userName && a.isPassthrough === b.isPassthrough;
}
