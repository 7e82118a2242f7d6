import { randomBytes } from "node:crypto";
import { Allowances } from "@gate/shared/net/allowances";
import type { Connections } from "../protocols/mysql/connections.ts";
import type { CatalogNews } from "./catalog-news.ts";
import type { SeatClaim } from "./pool-seats.ts";
import type { Primary } from "./primary.ts";

interface Siblings {
  primary?: Primary;
  catalogNews?: CatalogNews;
  /** This process's own, about which the others ask. */
  mysqlConnections: Connections[];
  onSeatClaim?: (claim: SeatClaim) => void;
  /** Makes up the salts of identities that do not exist. A salt that changed with the worker would give them away. */
  decoyKey: Uint8Array;
}

/** How code that runs in a worker reaches the rest of its connector. In a connector of one process there is no rest. */
export const siblings: Siblings = { mysqlConnections: [], decoyKey: randomBytes(32) };

export interface Rate {
  burst: number;
  everyMs: number;
}

/** Token buckets that hold for the connector as a whole. Each set needs a `name` of its own. */
export function connectorAllowances(name: string, rate: Rate): Pick<Allowances, "take" | "giveBack"> {
  const own = new Allowances(rate);
  return {
    take: (key) => siblings.primary?.ask("takeAllowance", name, { ...rate }, key) ?? own.take(key),
    giveBack: (key) => (siblings.primary ? siblings.primary.tell("giveBackAllowance", name, key) : own.giveBack(key)),
  };
}
