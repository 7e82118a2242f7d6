import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Capability, OWN } from "../protocols/mysql/wire/capabilities.ts";
import { MAX_PACKET, PacketWriter } from "../protocols/mysql/wire/channel.ts";
import * as my from "../protocols/mysql/wire/fields.ts";
import { authSwitch, greetingPacket, helloPacket } from "../protocols/mysql/wire/handshake.ts";
import { Command, command, errorPacket } from "../protocols/mysql/wire/packets.ts";
import { authentication, errorMessage } from "../protocols/postgres/wire/backend.ts";
import { int16, int32, message, string, value } from "../protocols/postgres/wire/fields.ts";
import * as frontend from "../protocols/postgres/wire/frontend.ts";
import { cancelRequest, SSL_REQUEST, startupMessage } from "../protocols/postgres/wire/startup.ts";
import { UTF8 } from "../sql/encodings.ts";
import { Decoder } from "./decoder.ts";
import { Extra, MariaDb } from "./mysql/state.ts";
import { GRAMMARS } from "./tracer.ts";

const SECRET = "hunter2-hunter2";
const RUNS = { seed: 13, numRuns: 150 };
const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(typeof part === "number" ? [part] : part)));
const client = (...parts) => ["client", bytes(...parts)];
const server = (...parts) => ["server", bytes(...parts)];
const past = (statements = {}, isBusy = false) => ({ encoding: UTF8, isBusy, statement: (name) => statements[name] });
/** Where a live trace finds its session idle. */
const IDLE = ["idle", bytes()];

/** `sizes` are those of the chunks, over and over. */
function decode(protocol, turns, { sizes = [Infinity], ...options } = {}) {
  const heard = [];
  const listener = {
    wantsData: true,
    hear: (from, { type, fields }, size) => heard.push({ from, type, size, ...fields }),
  };
  const decoder = new Decoder(GRAMMARS[protocol]({ listener, valueLength: 100, ...options }), listener);
  let count = 0;
  for (const [from, all] of turns) {
    if (from === "idle") decoder.settled();
    for (let at = 0; at < all.length; ) {
      const chunk = Buffer.from(all.subarray(at, at + sizes[count++ % sizes.length]));
      decoder.push(from, chunk);
      at += chunk.length;
      // A relay changes its chunks in place.
      chunk.fill(0xaa);
    }
  }
  decoder.end();
  return heard;
}

const pg = (letter: string, ...fields) => message(letter.charCodeAt(0), bytes(...fields));
const columns = (...list) =>
  pg(
    "T",
    int16(list.length),
    ...list.map(([name, type]) => bytes(string(name), Buffer.alloc(6), int32(type), int16(4), int32(-1), int16(0))),
  );
const row = (...values) => pg("D", int16(values.length), ...values.map((one) => value(one && bytes(one))));
const READY = pg("Z", "I");
const POSTGRES = [
  client(SSL_REQUEST),
  server("N"),
  client(
    startupMessage(
      new Map([
        ["user", bytes("alice")],
        ["options", bytes(`-c app.password=${SECRET}`)],
      ]),
    ),
  ),
  server(authentication(3)),
  client(pg("p", string(SECRET))),
  server(authentication(0), pg("S", string("client_encoding"), string("LATIN1")), pg("K", int32(7), "KEY!"), READY),
  client(frontend.parse("s", "select $1, n from t where password = $2"), frontend.describe(83, "s"), frontend.SYNC),
  server(pg("1"), pg("t", int16(2), int32(23), int32(25)), columns(["id", 23], ["n", 25]), READY),
  client(
    pg(
      "B",
      string(""),
      string("s"),
      int16(1),
      int16(1),
      int16(2),
      value(int32(42)),
      value(bytes(SECRET)),
      int16(2),
      int16(1),
      int16(0),
    ),
    frontend.execute(""),
    frontend.SYNC,
    frontend.query(`alter role a password '${SECRET}' x`),
  ),
  server(pg("2"), row(int32(42), [0xe9]), pg("C", string("SELECT 1")), READY),
  server(errorMessage(69, { S: "ERROR", C: "42601", M: `near "${SECRET.slice(0, 9)}"` }), READY, pg("?", "odd")),
];

function packets(sequence: number, ...payloads) {
  const written = [];
  const writer = Object.assign(new PacketWriter({ write: (chunk) => written.push(chunk) > 0 }), { sequence });
  for (const payload of payloads) writer.write(bytes(payload));
  return Buffer.concat(written);
}
const counted = (text) => my.value(bytes(text));
const definition = (name: string, type: number, extended = []) =>
  bytes(
    ...["def", "", "", "", name, name].map(counted),
    extended,
    12,
    my.int(2, 45),
    my.int(4, 9),
    type,
    Buffer.alloc(5),
  );
const OK = [0, 0, 0, 2, 0, 0, 0];
const EOF = [0xfe, 0, 0, 2, 0];
const END = [0xfe, ...OK.slice(1)];

function mysqlLogin(capabilities: number, mariaDb = 0) {
  const shared = { capabilities: capabilities | OWN, collation: 45, plugin: "mysql_native_password" };
  const greeting = greetingPacket({ ...shared, version: "9", connectionId: 5, nonce: Buffer.alloc(20, 65) });
  const hello = helloPacket({ ...shared, user: "alice", database: "", authData: bytes(SECRET), attributes: bytes() });
  greeting[30] = hello[28] = mariaDb;
  return [
    server(packets(0, greeting)),
    client(packets(1, hello)),
    server(packets(2, authSwitch("mysql_clear_password", Buffer.alloc(20, 66)))),
    client(packets(3, SECRET)),
    server(packets(4, OK)),
  ];
}
const MYSQL_8 = [
  ...mysqlLogin(Capability.LongPassword | Extra.DeprecateEof | Extra.QueryAttributes),
  client(packets(0, bytes(Command.Query, 1, 1, 0, 1, 253, 0, counted("trace"), counted("abc"), "select 1"))),
  server(packets(1, [1], definition("1", 8), counted("1"), END)),
  client(packets(0, bytes(Command.Prepare, "select ?, password(?)"))),
  server(
    packets(1, [0, 9, 0, 0, 0, 1, 0, 2, 0, 0, 0, 0], definition("?", 253), definition("?", 253), definition("n", 3)),
  ),
  client(
    packets(
      0,
      bytes(Command.Execute, my.int(4, 9), 0, my.int(4, 1), 2, 0, 1, [1, 0, 0, 253, 0, 0], 0xff, counted(SECRET)),
    ),
  ),
  server(
    packets(
      1,
      [1],
      definition("n", 3),
      bytes(0, 0, my.int(4, 7)),
      errorPacket({ code: 1, state: "HY000", message: SECRET }),
    ),
  ),
];
const MARIADB = [
  ...mysqlLogin(0, MariaDb.Bulk | MariaDb.CacheMetadata | MariaDb.ExtendedMetadata),
  client(
    packets(0, bytes(Command.Prepare, "insert into t values (?) returning n")),
    packets(0, bytes(Command.BulkExecute, my.int(4, 0xffff_ffff), 128, 0, 1, 0, [0, 5, 1, 2])),
  ),
  server(
    packets(1, [0, 9, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0], definition("?", 253, [0]), EOF, definition("n", 1, [0]), EOF),
  ),
  server(packets(1, [1, 0], EOF, [0, 0, 5], EOF)),
];

describe.each([
  ["postgres", POSTGRES],
  ["mysql", MYSQL_8],
  ["mysql", MARIADB],
])("%s, conversation %#", (protocol, turns) => {
  const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
  const total = (heard) => heard.reduce((sum, { size }) => sum + size, 0);

  test("has no problem, accounts for every byte, and shows no secret", () => {
    const heard = decode(protocol, turns);
    expect(heard.filter(({ problem }) => problem)).toEqual([]);
    expect(total(heard)).toBe(Buffer.concat(turns.map(([, all]) => all)).length);
    expect(JSON.stringify(heard)).not.toMatch(/hunter|68756e746572|KEY!|AAAA|BBBB/);
  });

  test("gives the same messages however it is split, also where it is damaged", () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(255)), { maxLength: 4 });
    const property = fc.property(sizes, damage, (sizes, changes) => {
      const damaged = turns.map(([from, all]) => [from, Buffer.from(all)]);
      for (const [turn, at, byte] of changes) {
        const [, all] = damaged[turn % turns.length];
        all[at % all.length] = byte;
      }
      expect(decode(protocol, damaged, { sizes })).toEqual(decode(protocol, damaged));
    });
    fc.assert(property, RUNS);
  });

  test("goes on with garbage, framed or not, and never throws", () => {
    const body = fc.array(fc.oneof(fc.nat(3), fc.nat(32), fc.nat(255), fc.integer({ min: 250, max: 255 })), {
      maxLength: 40,
    });
    const framed = fc
      .tuple(fc.constantFrom(..."QPBEDCFpdfSTtZRKAGVv?"), fc.nat(2), body)
      .map(([letter, sequence, all]) => (protocol === "postgres" ? pg(letter, all) : packets(sequence, all)));
    const turn = fc.tuple(
      fc.constantFrom("client", "server"),
      fc.oneof(
        { weight: 9, arbitrary: framed },
        body.map((all) => bytes(all)),
      ),
    );
    const property = fc.property(
      fc.nat(turns.length),
      fc.array(turn, { maxLength: 30 }),
      sizes,
      (count, garbage, sizes) => {
        const all = [...turns.slice(0, count), ...garbage];
        expect(decode(protocol, all, { sizes })).toEqual(decode(protocol, all));
        expect(decode(protocol, garbage, { sizes, past: past() })).toEqual(decode(protocol, garbage, { past: past() }));
      },
    );
    fc.assert(property, RUNS);
  });
});

const ofType = (heard, wanted: string) => heard.filter(({ type }) => type === wanted);

describe("postgres", () => {
  test("reads binary values by the types that the server described", () => {
    const heard = decode("postgres", POSTGRES);
    expect(ofType(heard, "Bind")).toMatchObject([
      { parameters: ["42", "[REDACTED]"], result_formats: ["binary", "text"] },
    ]);
    expect(ofType(heard, "DataRow")).toMatchObject([{ values: ["42", "é"] }]);
    expect(heard.at(-1)).toMatchObject({ type: "Unknown", code: 63, data: "odd" });
  });

  test("reads a binary time and interval", () => {
    const micros = (count: bigint) => Buffer.from(BigInt.asUintN(64, count).toString(16).padStart(16, "0"), "hex");
    const values = [value(micros(3_723_000_004n)), value(bytes(micros(-90_000_000_000n), int32(2), int32(14)))];
    const parse = frontend.parse("", "select $1, $2", bytes(int16(2), int32(1083), int32(1186)));
    const turns = [client(parse, pg("B", 0, 0, int16(1), int16(1), int16(2), ...values, int16(0)))];
    expect(decode("postgres", turns, { past: past() })[1].parameters).toEqual([
      "01:02:03.000004",
      "14 mons 2 days -25:00:00",
    ]);
  });

  test("hides the key of a cancel request", () => {
    expect(decode("postgres", [client(cancelRequest(bytes(int32(7), "KEY!")))])).toEqual([
      { from: "client", type: "CancelRequest", size: 16, process_id: 7, key: "[REDACTED]" },
    ]);
  });

  test("hides the parameters of a statement that it cannot know, and errors of a request that it missed", () => {
    const bind = (name) => frontend.bind("", name, [bytes(SECRET)]);
    const turns = [
      server(errorMessage(69, { C: "22P02", M: SECRET }), READY),
      IDLE,
      client(bind("known"), bind("other")),
    ];
    expect(decode("postgres", turns, { past: past({ known: { text: "select $1" } }, true) })).toMatchObject([
      { code: "22P02", message: expect.stringContaining("withheld") },
      { type: "ReadyForQuery" },
      { text: "select $1", parameters: [SECRET] },
      { parameters: ["[REDACTED]"] },
    ]);
  });

  test("pairs no answer with a request while a pipeline from before the trace may be under way", () => {
    const ask = client(frontend.bind("", "count", []), frontend.execute(""), frontend.SYNC);
    const answer = (text) => server(pg("2"), row(text), pg("C", string("SELECT 1")), READY);
    const failure = server(errorMessage(69, { C: "22P02", M: SECRET }), READY);
    const turns = [server(READY), ask, answer(SECRET), failure, answer("6"), IDLE, ask, answer("7")];
    const heard = decode("postgres", turns, { past: past({ count: { text: "select count(*) from t" } }, true) });
    expect(heard.flatMap(({ values }) => values ?? [])).toEqual(["[REDACTED]", "[REDACTED]", "7"]);
    expect(JSON.stringify(heard)).not.toContain("hunter");
  });

  test.for([
    ["select * from people", "[REDACTED]"],
    ["insert into people default values returning people.*", "[REDACTED]"],
    ["table people", "[REDACTED]"],
    ["/* list */ select name, count(*) from people group by 1", "x"],
  ])("shows the undescribed rows of `%s` as %s", ([text, shown]) => {
    const turns = [client(frontend.bind("", "s", []), frontend.execute("")), server(pg("2"), row("x"))];
    expect(decode("postgres", turns, { past: past({ s: { text } }) }).at(-1).values).toEqual([shown]);
  });

  test("hides the data of a COPY that is sent without waiting, whatever the COPY before it was", () => {
    const begun = server(pg("G", 0, int16(0)));
    const turns = [
      client(frontend.query("copy t (name) from stdin")),
      begun,
      client(pg("d", "Al\n"), pg("c"), frontend.query("copy t (password) from stdin"), pg("d", SECRET)),
    ];
    const data = ofType(decode("postgres", turns, { past: past() }), "CopyData").map(({ data }) => data);
    expect(data).toEqual(["Al\n", "[REDACTED]"]);
  });

  test.for([
    "SCRAM-SHA-256$4096:c2FsdA==$c3RvcmVk+/==:c2VydmVy",
    `*${"A1".repeat(20)}`,
    `md5${"a1".repeat(16)}`,
    "$2b$10$abc./DEF",
    "$argon2id$v=19$m=65536,t=3,p=4$c2FsdA$aGFzaA",
  ])("hides the hash %s wherever it stands", (hash) => {
    const turns = [client(frontend.query(`select '${hash}'`)), server(columns(["a", 25]), row(`(al, ${hash})`))];
    expect(decode("postgres", turns, { past: past() })).toMatchObject([
      { text: "select '[REDACTED]'" },
      {},
      { values: ["(al, [REDACTED])"] },
    ]);
  });

  test("keeps names and codes whole under a short value length", () => {
    const heard = decode("postgres", POSTGRES, { valueLength: 2 });
    expect(ofType(heard, "DataRow")).toMatchObject([{ values: ["42", "é"] }]);
    expect(ofType(heard, "ErrorResponse")).toMatchObject([{ code: "42601" }]);
  });

  test("cuts a long value after its secrets have gone, and says how long it was", () => {
    const long = bytes("x".repeat(90), ` password=${SECRET} `, "y".repeat(300_000));
    const turns = [
      client(frontend.query("table t")),
      server(columns(["a", 25], ["b", 25]), row(long, "lost"), row("1", null)),
    ];
    expect(ofType(decode("postgres", turns, { past: past(), sizes: [65_536] }), "DataRow")).toMatchObject([
      {
        values: [`${"x".repeat(90)} password=… [${long.length} bytes]`],
        problem: "only its first 262144 bytes are read",
      },
      { values: ["1", null] },
    ]);
  });

  test("says what is malformed, and where it loses the thread", () => {
    const turns = [
      client(pg("E", string("p")), frontend.SYNC, "Q", int32(2), frontend.SYNC),
      server("D", int32(99), "half"),
    ];
    expect(decode("postgres", turns, { past: past() })).toMatchObject([
      { type: "Execute", portal: "p", problem: expect.stringContaining("shorter than its fields") },
      { type: "Sync" },
      { type: "Malformed" },
      { type: "Incomplete", size: 9 },
    ]);
  });
});

describe("mysql", () => {
  test("reads query attributes, and results that have no EOF", () => {
    const heard = decode("mysql", MYSQL_8);
    expect(ofType(heard, "COM_QUERY")).toMatchObject([
      { parameters: [{ name: "trace", value: "abc" }], text: "select 1" },
    ]);
    expect(ofType(heard, "COM_STMT_EXECUTE")).toMatchObject([{ parameters: ["-1", "[REDACTED]"] }]);
    expect(heard.flatMap(({ values }) => values ?? [])).toEqual(["1", "7"]);
  });

  test("hides a password that is bound under a name, and reads a GTID", () => {
    const execute = bytes(
      Command.Execute,
      my.int(4, 9),
      8,
      my.int(4, 1),
      1,
      0,
      1,
      253,
      0,
      counted("p"),
      counted(SECRET),
    );
    const heard = decode("mysql", [
      ...mysqlLogin(Capability.LongPassword | Extra.DeprecateEof | Extra.QueryAttributes),
      client(packets(0, bytes(Command.Prepare, "update t set password = ?"))),
      server(packets(1, [0, 9, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0], definition("?", 253))),
      client(packets(0, execute)),
      server(packets(1, bytes([0, 1, 0, 2, 0x40, 0, 0, 0], counted(bytes(3, counted(bytes(0, counted("3e11:23")))))))),
    ]);
    expect(heard.slice(-2)).toMatchObject([
      { parameters: [{ name: "p", value: "[REDACTED]" }] },
      { changes: [{ kind: "gtids", value: "3e11:23" }] },
    ]);
  });

  test("reads a bulk execution right behind its preparation, and rows whose columns are cached", () => {
    const heard = decode("mysql", MARIADB);
    expect(ofType(heard, "COM_STMT_BULK_EXECUTE")).toMatchObject([{ rows: [["5"], [null], ["DEFAULT"]] }]);
    expect(ofType(heard, "BinaryRow")).toMatchObject([{ values: ["5"] }]);
  });

  test("shows the first values of a long bulk execution, and counts the rest", () => {
    const bulk = bytes(Command.BulkExecute, my.int(4, 1), 128, 0, 1, 0, Buffer.alloc(2 * 2005));
    const [{ rows }] = decode("mysql", [client(packets(0, bulk))], { past: past({ 1: { text: "do ?" } }) });
    expect([rows.length, rows.at(-1)]).toEqual([2001, "… [5 more]"]);
  });

  test("joins a payload that fills its packet with the empty one behind it", () => {
    const full = packets(0, command(Command.Query, Buffer.alloc(MAX_PACKET - 1, " ")));
    expect(
      decode("mysql", [client(full, packets(0, [Command.Ping]))], { past: past(), sizes: [65_535] }),
    ).toMatchObject([{ type: "COM_QUERY", size: MAX_PACKET + 8, packets: 2 }, { type: "COM_PING" }]);
  });

  test("that begins in the middle of an answer or a file shows no values until the next command", () => {
    const turns = [
      server(packets(9, counted(SECRET), EOF)),
      client(packets(255, SECRET, bytes(Command.Query, SECRET), [])),
      server(packets(2, OK)),
      client(packets(0, bytes(Command.Query, "do 1"))),
    ];
    const heard = decode("mysql", turns, { past: past({}, true) });
    expect(heard.map(({ type }) => type).join()).toBe(
      "Packet,EOF,LocalInfileData,LocalInfileData,LocalInfileEnd,Packet,COM_QUERY",
    );
    expect(JSON.stringify(heard)).not.toContain("hunter");
  });
});
