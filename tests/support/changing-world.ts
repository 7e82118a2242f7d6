import { isDeepStrictEqual } from "node:util";
import { Counsel } from "@gate/connector/session/counsel.ts";
import { PolicySets } from "@gate/connector/session/policy-sets.ts";
import { CatalogMiss } from "@gate/connector/sql/catalog.ts";
import { judgeSql } from "@gate/connector/sql/judge-sql.ts";
import { Precedents } from "@gate/connector/sql/precedents.ts";
import { PolicySet } from "@gate/shared/policy/policy-set.ts";
import fc from "fast-check";
import { expect, onTestFinished } from "vitest";
import { askerOf, compiledRules, outcomeOf } from "./precedents.ts";

export const UNRELATED = "select note from orders";
const JOINED = "select note, ssn from orders join people using (id) where id = ? limit 2";
const edited = (name, edit) => (policies) =>
  policies.map((one) => (one.name === name ? { ...one, version: one.version + 1, ...edit(policies) } : one));
const moduleOf = (policies, name) => policies.find((one) => one.name === name).module;

/** What a new snapshot may bring. The policy `by_limit` is another resource's to begin with. */
const CONFIGURATION = [
  { what: "a policy goes into a dry run", policies: edited("masks", () => ({ state: "dry_run" })) },
  { what: "a policy comes to cover the resource", policies: edited("by_limit", () => ({ resources: ["db"] })) },
  { what: "a policy gets other rules", policies: edited("rows", (all) => ({ module: moduleOf(all, "masks") })) },
  { what: "a policy is deleted", policies: (all) => all.filter(({ name }) => name !== "masks") },
  { what: "the user joins a group", identity: { groups: ["trusted"] } },
  { what: "another user asks", identity: { name: "plain" } },
  { what: "the grant is for reading", identity: { access: "read" }, asks: ["delete from people where id = ?"] },
].map((change) => ({ asks: [JOINED], routes: [function inSnapshot() {}], ...change }));

/** Runs every policy each time. */
class ForgetfulCounsel extends Counsel {
  opinions(stage, facts) {
    return this.policies.evaluate(stage, () => Buffer.from(`${this.inputPrefix},${JSON.stringify(facts).slice(1)}`));
  }
}

/** Until the test ends, time passes only when it is told to. No two readings are equal, as with the real clock. */
function stopClock() {
  let now = performance.now();
  performance.now = () => (now += 1e-5);
  onTestFinished(() => void delete performance.now);
  return (ms) => {
    now += ms;
  };
}

/** Judges as a relay does, reading the catalog as often as it takes. */
async function settle({ catalog, reader, fetch }, judge) {
  for (catalog.beginRequest(); ; ) {
    try {
      return judge(reader);
    } catch (error) {
      if (!(error instanceof CatalogMiss)) throw error;
      await fetch(error.lookups);
    }
  }
}

/**
 * Sessions on a real server that share a connector's caches. Each has:
 * - `warm`, its catalog and reader with a `fetch` from the server, and `cold()`, which gives the same with nothing known;
 * - `run(sql)`, of which Gate learns nothing, and `relay(sql, statements)`, which tells its state what the relay would.
 */
class World {
  readonly pass = stopClock();
  readonly #precedents = new Precedents();
  readonly #admin = askerOf(new PolicySet([], "db"), { name: "admin" }, "write");
  readonly #history = [];
  readonly #made = new Set();
  #sets;
  #askers;
  #toggles = 0;

  constructor(
    readonly sessions,
    private readonly policies,
  ) {
    this.#configure();
  }

  /** Through Gate. */
  async send(session, sql) {
    const judge = (reader) => this.#precedents.judge(this.#admin, reader, sql, {});
    await session.relay(sql, (await settle(session.warm, judge)).statements);
  }

  /** Requests whose outcome nothing is promised about. Unless it `waits`, the client hangs up if the catalog must be read. */
  async disturb(session, asks, { waits }) {
    for (const text of this.#textsOf(asks)) {
      const judge = (reader) => this.#recall(reader, text);
      const hangUp = () => Promise.reject(session);
      await settle(waits ? session.warm : { ...session.warm, fetch: hangUp }, judge).catch((error) => {
        if (error !== session) throw error;
      });
    }
  }

  /** Holds what the caches say against a judgement from nothing. */
  async compare(session, asks) {
    const seen = await this.#warmUp(session, asks);
    for (const { text, outcomes } of seen) {
      const judge = (reader) => outcomeOf((audit) => judgeSql(this.#askers.cold, reader, text, audit));
      const fresh = await settle(await session.cold(), judge);
      const story = `${session.name}: ${text}\nafter ${this.#history.slice(-5).join("\nand ")}\n`;
      // Node's comparison is much the quicker, and `expect` explains a difference.
      for (const cached of outcomes) if (!isDeepStrictEqual(cached, fresh)) expect(cached, story).toEqual(fresh);
    }
    return seen;
  }

  /** Makes a change, or takes it back, while `witness` has the caches warm. Returns what it saw before and after. */
  async toggle(change, route, witness) {
    const { asks, by = this.sessions[0] } = change;
    const sql = this.has(change) ? change.undo : change.make;
    const before = await this.#warmUp(witness, asks);
    this.#history.push(`${sql ?? change.what} (${route.name}, seen first by ${witness.name})`);
    await route(this, { ...change, by, sql, witness });
    if (!route.isUndone && !this.#made.delete(change)) this.#made.add(change);
    if (!sql) this.#configure();
    if (this.#toggles++ % 2 === 0) await this.catchUp(witness);
    return { before, after: await this.compare(witness, asks) };
  }

  /** Another statement renews what the session knows of itself, so that the next has no such reason to look closely. */
  catchUp(session) {
    return this.disturb(session, [UNRELATED], { waits: true });
  }

  has(change) {
    return this.#made.has(change);
  }

  async #warmUp(session, asks) {
    const seen = [];
    for (const text of this.#textsOf(asks)) {
      const outcomes = [];
      let hasPrecedent = false;
      const judge = (reader) => this.#recall(reader, text, () => (hasPrecedent = true));
      // The first may read the catalog, the second finds that the precedent holds, and the third may take that on trust.
      while (outcomes.length < 3) outcomes.push(await settle(session.warm, judge));
      seen.push({ text, outcomes, hasPrecedent });
    }
    return seen;
  }

  #recall(reader, text, onPrecedent?) {
    return outcomeOf((audit) => this.#precedents.judge(this.#askers.warm, reader, text, audit), onPrecedent);
  }

  /** Texts come back too, since Postgres's analyses are kept by text. */
  #textsOf(asks) {
    return asks.map((template) => template.replace("?", Math.floor(this.#toggles / 2) % 3));
  }

  #configure() {
    const made = CONFIGURATION.filter((change) => this.#made.has(change));
    const policies = made.reduce((all, change) => change.policies?.(all) ?? all, this.policies);
    const { access, ...user } = Object.assign(
      { name: "eu", groups: [], access: "write" },
      ...made.map(({ identity }) => identity),
    );
    const sets = new PolicySets(policies);
    if (this.#sets) sets.inherit(this.#sets, () => true);
    this.#sets = sets;
    this.#askers = {
      warm: askerOf(sets.of("db"), user, access),
      cold: askerOf(new PolicySet(policies, "db"), user, access, ForgetfulCounsel),
    };
  }
}

/** It counts at once. */
export function throughGate(world, { by, sql }) {
  return world.send(by, sql);
}

/** It counts after 750 ms, however often it is asked about meanwhile. A relay may reuse a judgement for 250 more. */
export async function pastGate(world, { by, sql, asks, witness }) {
  await by.run(sql);
  for (const ms of [325, 325, 100]) {
    await world.disturb(witness, asks, { waits: false });
    world.pass(ms);
  }
}

/** The verdict, the masks and what a filter adds, without what differs from one literal to the next. */
function gistOf({ text, outcomes: [{ refusal, sentText = text, plans }] }) {
  return { refusal, added: sentText.length - text.length, masks: plans?.map(({ masks }) => masks) };
}

/**
 * Changes the world between statements of one shape, and checks that no cache shows. A change has the SQL to `make` and
 * `undo` it, the `routes` by which that may come, and the statements that it bears on, as `asks`. It is made `by` the
 * first session unless it names another. One that `isPrivate` shows only there.
 */
export async function cachesFollowTheWorld({ sessions, changes }) {
  const world = new World(sessions, edited("by_limit", () => ({ resources: ["elsewhere"] }))(await compiledRules()));
  const all = [...changes, ...CONFIGURATION];

  // Each change alone, there and back by its routes in turn. It must matter, and meet a precedent, or it tests nothing.
  for (const change of all) {
    const { what, asks, routes, by = sessions[0], isPrivate } = change;
    for (const route of routes) {
      const { before, after } = await world.toggle(change, route, isPrivate ? by : sessions[1]);
      if (!route.isUndone) expect(after.map(gistOf), what).not.toEqual(before.map(gistOf));
      if (route !== routes[0]) continue;
      for (const { hasPrecedent, outcomes } of before)
        expect(hasPrecedent || "refusal" in outcomes[0], what).toBe(true);
      for (const other of change.make ? sessions : []) {
        await world.catchUp(other);
        await world.compare(other, asks);
      }
    }
    if (world.has(change)) await world.toggle(change, routes[0], by);
  }

  // Then they pile up, while what is cached has any age.
  const session = fc.constantFrom(...sessions);
  const pause = fc.constantFrom(0, 0, 300, 650, 800);
  const step = fc
    .constantFrom(...all)
    .chain((change) => fc.tuple(fc.constant(change), fc.constantFrom(...change.routes), session, session, pause));
  const numRuns = Math.ceil(Number(process.env.PROPERTY_RUNS ?? 150) / 10);
  for (const [change, route, witness, other, ms] of fc.sample(step, { seed: 1, numRuns, unbiased: true })) {
    await world.toggle(change, route, witness);
    world.pass(ms);
    await world.compare(other, change.asks);
  }
}
