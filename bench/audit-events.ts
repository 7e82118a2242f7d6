import { randomUUID } from "node:crypto";
import { SegmentEncoder } from "@gate/shared/audit/segment";

export const IDENTITIES = 200;
export const RESOURCES = 20;
const POLICIES = [{ name: "guard", version: 1, state: "active", action: "block", reason: "not here" }];

/** The same numbers in every run. */
let seed = 1;
function below(limit: number): number {
  seed = (seed * 48_271) % 0x7fff_ffff;
  return seed % limit;
}

function sessionOf(identity: string, resource: string): string {
  const input = {
    user: { name: identity, email: `${identity}@example.com`, type: "human", groups: ["staff"], attributes: {} },
    resource: { name: resource, protocol: "postgres", database: "shop", environment: "production", labels: {} },
    client: { ip: "127.0.0.1", application: "pgbench", tls: false },
  };
  const subject = { identity, resource, protocol: "postgres", client_ip: "127.0.0.1" };
  return JSON.stringify({ session_id: randomUUID(), ...subject, session_input: JSON.stringify(input) });
}

function outcomeOf(table: string, isBlocked: boolean): string {
  const query = { type: "select", tables: [`public.${table}`], columns: [`public.${table}.id`], has_where: true };
  const verdict = isBlocked ? { decision: "block", policies: POLICIES } : { decision: "allow", policies: [] };
  return JSON.stringify({ kind: "request", ...verdict, masked: [], request_input: JSON.stringify([{ query }]) });
}

function segmentOf(count: number, fieldsOf: (n: number) => object): Buffer {
  const encoder = new SegmentEncoder();
  const lines = Array.from({ length: count }, (_, n) =>
    encoder.encode({ id: randomUUID(), rows: 1, bytes: 66, durationMs: below(2000) / 1000, ...fieldsOf(n) }),
  );
  return Buffer.from(lines.join(""));
}

/** What 16 clients of `pgbench -S` leave at 10,000 requests a second: each call gives the next `count`. */
export function pgbenchSegments(time: number): (count: number) => Buffer {
  const sessions = Array.from({ length: 16 }, () => sessionOf("pgbench", "bench"));
  const outcome = outcomeOf("pgbench_accounts", false);
  let done = 0;
  return (count) =>
    segmentOf(count, () => ({
      time: time + Math.floor(done++ / 10),
      session: sessions[below(sessions.length)],
      outcome,
      request: `SELECT abalance FROM pgbench_accounts WHERE aid = ${below(1_000_000)};`,
    }));
}

/** Many people's sessions of 50 requests each, from `start` to `end`. One request in a thousand is blocked. */
export function* mixedSegments(count: number, start: number, end: number): Iterable<Buffer> {
  const tables = Array.from({ length: 10 }, (_, n) => `orders_${n}`);
  const outcomes = tables.map((table) => [outcomeOf(table, false), outcomeOf(table, true)]);
  let session: string;
  for (let done = 0; done < count; done += 5000) {
    yield segmentOf(Math.min(5000, count - done), (n) => {
      // Each keeps to half of the resources, so that some pairs never occur.
      const identity = below(IDENTITIES);
      if (n % 50 === 0) session = sessionOf(`user${identity}`, `db${2 * below(RESOURCES / 2) + (identity % 2)}`);
      const table = below(tables.length);
      const note = done + n === 100 ? "the needle" : `customer ${below(1e9)}`;
      return {
        time: start + Math.floor(((done + n) / count) * (end - start)),
        session,
        outcome: outcomes[table][Number(below(1000) === 0)],
        request: `SELECT id, total, placed_at FROM ${tables[table]} WHERE note = '${note}' LIMIT 20`,
      };
    });
  }
}
