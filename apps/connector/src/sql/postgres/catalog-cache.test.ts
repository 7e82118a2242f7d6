import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { CatalogCache } from "../catalog-cache.ts";
import { SessionCatalog } from "./catalog-cache.ts";

const ORDERS = { kind: "relation", schema: "", name: "orders" };
const PEOPLE = { kind: "relation", schema: "", name: "people" };
let cache;

beforeEach(() => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"], now: 0 });
  vi.advanceTimersByTime(1);
  cache = new CatalogCache();
});
afterEach(() => void vi.useRealTimers());

function store(session, lookups, settings = {}) {
  const environment = JSON.stringify({ path: ["public"], temporarySchema: null, frozenSnapshot: false, ...settings });
  session.store({
    askedAt: performance.now(),
    environment,
    answers: lookups.map((lookup) => ({ lookup, json: "[]" })),
  });
}

function newSession(settings = {}) {
  const session = new SessionCatalog(cache, "shop", "UTF8");
  store(session, [], settings);
  session.beginRequest();
  return session;
}

test("a session takes the answer that another has asked for", async () => {
  const [asker, other] = [newSession(), newSession()];
  const answered = asker.announce([ORDERS]);
  expect(other.find(ORDERS)).toBeUndefined();
  const known = other.whenOthersKnow([ORDERS]);
  expect(known).toBeInstanceOf(Promise);
  store(asker, [ORDERS]);
  answered();
  await known;
  expect(other.find(ORDERS)).toEqual([]);
  expect(newSession().whenOthersKnow([ORDERS])).toBeUndefined();
});

test("an answer that was asked for before a change is not taken, and a request waits only once", async () => {
  const [asker, other] = [newSession(), newSession()];
  const answered = asker.announce([ORDERS]);
  const known = other.whenOthersKnow([ORDERS]);
  store(asker, [ORDERS]);
  cache.noteChange("shop");
  answered();
  await known;
  vi.advanceTimersByTime(1);
  store(other, []);
  expect(other.find(ORDERS)).toBeUndefined();
  newSession().announce([ORDERS]);
  expect(other.whenOthersKnow([ORDERS])).toBeUndefined();
});

test("nobody waits for ever", async () => {
  newSession().announce([ORDERS]);
  const ended = vi.fn();
  newSession().whenOthersKnow([ORDERS]).then(ended);
  await vi.advanceTimersByTimeAsync(500);
  expect(ended).toHaveBeenCalled();
  expect(newSession().whenOthersKnow([ORDERS])).toBeUndefined();
});

test("nobody waits for what would not serve them", () => {
  newSession({ frozenSnapshot: true }).announce([PEOPLE]);
  newSession({ temporarySchema: "pg_temp_3" }).announce([PEOPLE]);
  newSession().announce([ORDERS]);
  expect(newSession().whenOthersKnow([ORDERS, PEOPLE])).toBeUndefined();
  expect(newSession({ path: ["hr"] }).whenOthersKnow([ORDERS])).toBeUndefined();
  expect(newSession({ temporarySchema: "pg_temp_4" }).whenOthersKnow([ORDERS])).toBeUndefined();
  const needsLatest = newSession();
  needsLatest.find(ORDERS, true);
  expect(needsLatest.whenOthersKnow([ORDERS])).toBeUndefined();
});
