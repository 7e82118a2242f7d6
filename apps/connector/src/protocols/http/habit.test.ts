import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../session/refusal.ts";
import { Habit } from "./habit.ts";
import { byName } from "./remembering.ts";
import { searchThatMatters, treatmentOf } from "./response/content-types.ts";
import { siteOf } from "./upstream/site.ts";

const SETTINGS = { pass_types: [] };
const SITES = ["", "/base"].map((basePath) =>
  siteOf({ name: "api", host: "127.0.0.1", port: 8080, tls: { mode: "disable" }, basePath }),
);
const MASKS = ["email", "ssn"].map((column) => ({ column, strategy: "redact" }));
const HEADERS = [
  [],
  ["Authorization", "Bearer gate_tok_a"],
  ["Authorization", "Bearer gate_tok_b", "Cookie", "a=gate_tok_a; b=2"],
  ["X-Gate-Resource", "other", "Referer", "http://gate/page"],
  ["X-HTTP-Method-Override", "DELETE"],
  ["Content-Length", "3", "Accept", "text/csv", "Range", "bytes=1-"],
  ["Transfer-Encoding", "chunked", "If-None-Match", "x"],
  ["Destination", "/b"],
];
const CHOICES = {
  method: ["GET", "POST", "MOVE"],
  httpVersion: ["1.1", "1.0"],
  websocket: [false, true],
  extra: HEADERS,
  url: ["/a", "/b?x=1&x=2", "/a%2Fb", "/a?_method=put&token=s", "/a?t=gate_tok_a", "/a?callback=f", "/../a", "a"],
  allowsEncodedSlashes: [false, true],
  site: SITES,
  scheme: ["http", "https"],
  user: ["ada", "bob"],
  pass: [undefined, { token: "gate_tok_c", onlyFor: "api" }],
  isNarrowed: [true, false],
  status: [200, 404],
  types: [["application/json"], ["text/html"], ["text/html", "application/json"], []],
  masks: [MASKS, MASKS.slice(1), MASKS.slice(0, 1)],
};

/** All that a request is judged by, and all that is sent or masked for it. */
function readingOf(habitFor, { method, httpVersion, url, extra, websocket, site, ...given }) {
  const rawHeaders = ["Host", "gate", ...extra];
  const headers = extra[0] === "Content-Length" ? { "content-length": extra[1] } : {};
  try {
    const habit = habitFor({ method, httpVersion, url, rawHeaders, headers }, websocket);
    const head = habit.headFor(url);
    const { presented, claim } = habit.credentials(() => given.pass);
    const request = habit.request(head, presented?.token ?? "none", given.allowsEncodedSlashes);
    const judged = given.isNarrowed ? habit.askingForReadable(request.contents.headers) : request.contents.headers;
    return {
      head,
      claim,
      described: habit.described(head),
      parts: request.parts.map(({ facts, readOnly, withoutSecrets }) => [facts, readOnly, withoutSecrets()]),
      answered: request.answeredWith(given.status),
      target: request.target,
      sent: habit.upstreamHeaders(judged, site, habit.addresses(site, given.scheme), given.user, "127.0.0.1"),
      treatment: habit.treatment(head.search, SETTINGS, ...given.types),
      masked: ["email", "ssn"].map((key) => habit.maskedKeys(...given.masks).maskOf([], key)),
    };
  } catch (error) {
    if (error instanceof Refusal) return error.message;
    throw error;
  }
}

test("a request is read alike whichever came before it on its connection", () => {
  const change = fc.oneof(
    ...Object.entries(CHOICES).map(([name, all]) => fc.record({ [name]: fc.constantFrom(...all) })),
  );
  let reused = 0;
  const property = fc.property(fc.array(change, { minLength: 12, maxLength: 12 }), (changes) => {
    const request = Object.fromEntries(Object.entries(CHOICES).map(([name, [first]]) => [name, first]));
    let kept: Habit;
    const keeping = (message, websocket) => {
      if (kept?.fits(message, websocket)) reused++;
      else kept = new Habit(message, websocket);
      return kept;
    };
    for (const changed of changes) {
      Object.assign(request, changed);
      expect(readingOf(keeping, request)).toEqual(readingOf((...given) => new Habit(...given), request));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(reused).toBeGreaterThan(1000);
});

test("events share a precedent only if their request, status and verdicts agree", () => {
  const habit = new Habit(
    { method: "GET", httpVersion: "1.1", url: "/", rawHeaders: ["Host", "a"], headers: {} },
    false,
  );
  const requests = ["/a", "/b"].map((url) => habit.request(habit.headFor(url), "none", false));
  const verdict = { name: "a", version: 1, state: "active", action: "allow" };
  const others = [{ name: "b" }, { version: 2 }, { state: "dry_run" }, { action: "mask" }, { reason: "why" }];
  const lists = [[], [verdict], ...others.map((other) => [{ ...verdict, ...other }])];
  const event = fc.tuple(fc.constantFrom(...requests), fc.constantFrom(200, 404), fc.constantFrom(...lists));
  const property = fc.property(event, event, (one, other) => {
    const isAlike = one.every((field, at) => field === other[at]);
    expect(habit.precedentFor(...one) === habit.precedentFor(...other)).toBe(isAlike);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("the part of a query that is left out never changes a treatment", () => {
  const pieces = [
    "&",
    "=",
    "a",
    "j",
    "<",
    "+",
    "%63b",
    "CB",
    "EIO",
    "myCallback",
    "jsonp",
    "rsct",
    "Response-Content-Type",
  ];
  const search = fc.array(fc.constantFrom(...pieces), { maxLength: 5 }).map((all) => `?${all.join("")}`);
  const type = fc.constantFrom("application/json", "text/html", "text/plain", "text/javascript", "image/png");
  const property = fc.property(search, type, (text, one) => {
    expect(treatmentOf([one], searchThatMatters(text), SETTINGS)).toEqual(treatmentOf([one], text, SETTINGS));
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test("what is remembered of names is what would be worked out, however many there are", () => {
  const upper = byName((name) => name.toUpperCase());
  const property = fc.property(fc.oneof(fc.string({ maxLength: 2 }), fc.string({ size: "medium" })), (name) => {
    expect(upper(name)).toBe(name.toUpperCase());
  });
  fc.assert(property, { seed: 1, numRuns: 8000 });
});
