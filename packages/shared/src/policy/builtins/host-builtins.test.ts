// Every built-in that Gate supplies is given the same arguments as the real OPA, and must give the same answer.

import { tempDir } from "@gate/testing/cleanup";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compilePolicy } from "../compile.ts";
import { runOpa } from "../opa-command.ts";
import { loadPolicy } from "../runtime.ts";
import { hostBuiltins } from "./host-builtins.ts";

const sample = (...arbitraries) => fc.sample(fc.tuple(...arbitraries), { numRuns: 150, seed: 7 });
const every = (...lists) =>
  lists.reduce((rows, list) => rows.flatMap((row) => list.map((item) => [...row, item])), [[]]);
const words = (text) => text.split(" ");

const anyText = fc.string({ unit: "grapheme", maxLength: 12 });
const fewLetters = fc.string({ unit: fc.constantFrom("a", "b", "é", "😀", " "), maxLength: 6 });
const second = fc.integer({ min: -2_000_000_000, max: 2_100_000_000 });
const time = fc.tuple(second, fc.constantFrom(0, 1, 120, 999)).map(([s, ms]) => Number(`${s * 1000 + ms}e6`));
const recentTime = fc.integer({ min: 400_000_000, max: 1_700_000_000 }).map((s) => s * 1e9);
const zone = fc.constantFrom("", "UTC", "Europe/Berlin", "America/New_York", "Asia/Kathmandu", "Australia/Lord_Howe");
const zonedTime = fc.oneof(time, fc.tuple(recentTime, zone));
// Either side of both of Berlin's clock changes in 2024.
const clockChanges = [1711846799, 1711846800, 1729990799, 1729990800].map((s) => [[s * 1e9, "Europe/Berlin"]]);
const times = [...sample(zonedTime), ...clockChanges, [1.5], [1e19], [[]], [[0]], [[0, 1]], ["now"]];
const layouts = [
  ...words("RFC3339 RFC3339Nano ANSIC RubyDate RFC822Z RFC1123Z 2006-01-02 20060102150405 15:04 3:04PM 03pm"),
  ...[
    "Monday, January 2 2006",
    "Mon Jan _2 06",
    "1/2/06 4:5",
    "002 __2",
    "05.000 05,999",
    "Z07 -07:00:00 Z0700",
    "Month _2006",
  ],
];
const patterns = [
  "a",
  "a*",
  "",
  "\\s+",
  "(a)(b)?",
  "(?P<first>\\pL)",
  "(?i)É",
  "^",
  "$",
  "\\b",
  "[[:alpha:]]",
  ".",
  "(",
  "(?=a)",
];
const subjects = ["", "a", "baaac", "ab a  b", "é😀a", "a\nb"];
const queries = ["a=1&b=2&a=3", "a+b=%C3%A9", "a", "a=b=c&&", "%zz", "%", "a;b", "", "__proto__=x", "é=日本"];
const versions = words(
  "1.0.0 1.2.3 1.10.0 v1.2.3 1.0.0-alpha 1.0.0-alpha.1 1.0.0-alpha.beta 1.0.0-2 1.0.0-11 1.0.0+x 1.0 x 01.0.0 1.0.0-01",
);
const hashed = [...sample(anyText), [1]];
const keyed = [...sample(anyText, anyText), ["a", null]];
const oneOrMany = fc.oneof(fewLetters, fc.array(fewLetters, { maxLength: 3 }));

const texts = every(['é😀"\n', true, null, ["a", 1], { b: [], a: "x" }]);
const integers = every([42, -7, 0]);
const fractions = every([2.5, -0.125, 123456.5, 1234567.891, 0.00001]);

const CASES = {
  "crypto.md5": hashed,
  "crypto.sha1": hashed,
  "crypto.sha256": hashed,
  "crypto.hmac.md5": keyed,
  "crypto.hmac.sha1": keyed,
  "crypto.hmac.sha256": keyed,
  "crypto.hmac.sha512": keyed,
  "crypto.hmac.equal": every(["", "a", "ab", 1], ["", "a", "b"]),
  "hex.encode": hashed,
  "hex.decode": every(["", "68C3a9", "6", "zz", "68z9", 1]),
  "base64url.encode_no_pad": hashed,
  "urlquery.encode": [...hashed, ...sample(fc.string())],
  "urlquery.decode": every(queries),
  "urlquery.decode_object": every(queries),
  "urlquery.encode_object": [...sample(fc.dictionary(fewLetters, oneOrMany)), [{ a: 1 }], [[]]],
  "net.cidr_is_valid": every([
    ...words(
      "10.0.0.0/8 10.0.0.1/33 10.0.0.1 ::1/128 ::/129 ::ffff:1.2.3.4/100 010.0.0.0/8 fe80::1%eth0/64 x/1 1.2.3.4/08",
    ),
    1,
  ]),
  "numbers.range_step": every([-3, 0, 7, 0.5], [-3, 0, 7], [-1, 0, 1, 3]),
  "units.parse_bytes": every([
    ...words("1 10KB 10k 4MiB 1.5gi 1e3kb 1E2 2eb 1b 0.0001kb .5k 5.k -1k +1k kb 1xb 1.2.3"),
    "1 kb",
    "",
    1,
  ]),
  "regex.find_n": every(patterns, subjects, [-1, 0, 2]),
  "regex.split": every(patterns, subjects),
  "regex.replace": every(subjects, patterns, ["", "<$0>", "$1x$2", `\${1}x\${first}$first$$ $ $9`, "\\1"]),
  "semver.is_valid": every([...versions, 1]),
  "semver.compare": every(versions, versions),
  "strings.any_prefix_match": [...sample(oneOrMany, oneOrMany), [["a", 1], "a"]],
  "strings.any_suffix_match": sample(oneOrMany, oneOrMany),
  "strings.count": [...sample(fewLetters, fewLetters), ["aaaa", "aa"]],
  indexof_n: [...sample(fewLetters, fewLetters), ["😀aaa", "aa"]],
  "glob.quote_meta": sample(fc.string()),
  "time.date": times,
  "time.clock": times,
  "time.weekday": times,
  "time.format": [
    ...times,
    ...sample(fc.tuple(recentTime, zone, fc.constantFrom(...layouts))),
    ...sample(fc.tuple(time, fc.constant("UTC"), fc.constantFrom("RFC1123", "RFC850", ...layouts))),
  ],
  "time.add_date": sample(
    time,
    fc.integer({ min: -300, max: 300 }),
    fc.integer({ min: -30, max: 30 }),
    fc.integer({ min: -400, max: 400 }),
  ),
  "time.diff": sample(zonedTime, zonedTime),
  "time.parse_duration_ns": every(
    words("0 1 1h30m -1.5h +2s 500ms 1us 1µs .5s 1.s 7d 2w 1y 1d12h 1x h 1h- 9999999h 1H"),
  ),
  "time.parse_rfc3339_ns": every(
    words(
      "2024-02-29T12:30:45Z 2024-02-29T12:30:45.123456789+05:45 1969-12-31T23:59:59.5-08:00 2023-02-29T00:00:00Z 2024-01-01 2024-01-01T24:00:00Z 2024-01-01t00:00:00z 2024-01-01T00:00:00 9999-01-01T00:00:00Z 2024-01-01T1:00:00,5Z",
    ),
  ),
  "time.parse_ns": every(
    ["2006-01-02", "Jan _2 2006 3:04PM", "02/01/06 15:04:05.000 -0700", "RFC1123", "January 2, 2006", "15:04"],
    [
      "2024-03-01",
      "2024-3-1",
      "2024-03-01x",
      "mar  1 2024 12:05AM",
      "Dec 31 1999 1:05PM",
      "01/03/68 09:08:07.060 +0130",
      "01/03/69 09:08:07.060 -0800",
      "Fri, 01 Mar 2024 09:00:00 GMT",
      "April 31, 2024",
      "May 1, 2024",
      "09:30",
    ],
  ),
  sprintf: [
    ...every(words("%v %s %d %f %e %t %5v| %-8s| %05d %o 100%% % %z"), [...texts, ...integers, ...fractions]),
    ...every(words("%q %x %X %.2s %8.3f %+d"), texts),
    ...every(words("%x %X %b %+d %.3d %+05d"), integers),
    ...every(words("%.2f %.0f %8.3f %+.1f %.2E %08.2f"), fractions),
    ["%s and %s", ["one"]],
    ["%s", ["one", 2]],
    ["%[2]s %[1]s %s", ["a", "b"]],
    ["%d", [1_700_000_000_123_000_000]],
    ["%v", "not a list"],
  ],
  trace: [["note"]],
};

test("every built-in that Gate supplies has cases here, but for the clock", () => {
  expect([...Object.keys(CASES), "time.now_ns"].sort()).toEqual(Object.keys(hostBuiltins).sort());
});

test("each gives OPA's answer", async () => {
  // Marshalled inside the policy, so that a count of nanoseconds is compared in every digit.
  const calls = Object.entries(CASES).map(([name, [first]]) => {
    const args = first.map((_, index) => `args[${index}]`).join(", ");
    return `session["${name}"] := [[exact(value) | value := ${name}(${args})] | some args in input["${name}"]]`;
  });
  const rego = `package formal.v2\n\nexact(value) := json.marshal(value) if is_number(value) else := value\n\n${calls.join("\n")}`;
  const input = JSON.stringify(CASES);

  const cwd = tempDir({ "policy.rego": rego, "input.json": input });
  const opa = await runOpa(
    ["eval", "--format=raw", "--data=policy.rego", "--input=input.json", "data.formal.v2.session"],
    { cwd, limitMs: 60_000 },
  );
  expect(opa.stderr).toBe("");
  // In `sprintf`'s complaint about a wrong verb, older versions of OPA name another type of Go's.
  const expected = JSON.parse(opa.stdout.replace(/(?<=\(|EXTRA )int=/g, "int64="));
  const policy = await loadPolicy((await compilePolicy({ name: "calls", rego }, { check: false })).wasm);

  const differences = Object.entries(CASES).flatMap(([name, cases]) => {
    expect(expected[name].flat().length, `${name} has cases with a value`).toBeGreaterThan(0);
    return cases.flatMap((args, index) => {
      // One at a time, since all of them together come near an evaluation's time limit.
      const actual = policy.evaluate("session", Buffer.from(JSON.stringify({ [name]: [args] })));
      const [gate, real] = [actual[name][0], expected[name][index]].map((value) => JSON.stringify(value, sortKeys));
      return gate === real ? [] : [`${name}(${JSON.stringify(args).slice(1, -1)}) is ${gate}, and in OPA ${real}`];
    });
  });
  expect(differences).toEqual([]);
});

function sortKeys(_, value) {
  return value?.constructor === Object ? Object.entries(value).sort() : value;
}
