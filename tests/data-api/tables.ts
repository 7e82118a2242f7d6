import { expect, test } from "vitest";
import type { Shared } from "./stack.ts";

export function tableCases(shared: Shared, dialect: string) {
  const db = () => shared.alice[dialect];
  const table = (path: string, body: object) => db().call(`/tables/${path}`, body);
  const rows = (path: string, body: object) => db().rows(`/tables/${path}`, body);

  test("a table is filtered, joined, ordered and paged", async () => {
    const cases = [
      [{}, [1, 2, 3]],
      [{ ssn: null }, [3]],
      [{ id: [1, 3], name: { ne: "Ann" } }, [3]],
      [{ id: { gte: 2, lt: 3 } }, [2]],
      [{ id: { in: [] } }, []],
      [{ id: { not_in: [1] }, NAME: { ilike: "b%" } }, [2]],
      [{ name: 0 }, []],
      [{ or: [{ id: 2 }, { and: [{ region: "eu" }, { not: { id: { between: [0, 2] } } }] }] }, [2, 3]],
      [{ region: "us", or: [{ id: 1 }, { id: 3 }] }, []],
    ];
    for (const [where, ids] of cases)
      expect((await rows("customers/select", { columns: ["id"], where, order_by: "id" })).flat()).toEqual(ids);
    const joins = [{ table: "orders", as: "o", type: "left", on: { "o.customer_id": "customers.id" } }];
    const columns = ["name", "ssn", { column: "total", as: "sum" }];
    const page = {
      columns,
      joins,
      where: { "o.id": { is_null: false } },
      order_by: ["-total", { id: "asc" }],
      offset: 1,
    };
    expect(await rows("customers/select", { ...page, limit: 1 })).toEqual([["Ann", "[REDACTED]", "20.00"]]);
    expect(await rows("customers/select", page)).toHaveLength(2);
    expect(await rows(`${dialect === "mysql" ? "shop" : "public"}.customers/count`, { joins })).toEqual([[4]]);
  });

  test("names come from the catalog alone, and no write goes without a condition", async () => {
    const cases = [
      ["orders%3B%20select%201/select", {}],
      ["orders/select", { columns: ["id, 1"] }],
      ["orders/select", { columns: [{ column: "id", as: 'a" from x' }] }],
      ["orders/select", { order_by: "id; select 1" }],
      ["orders/select", { where: { id: { "> 0 or id": 1 } } }],
      ["orders/select", { limit: "1; select 1" }],
      ["orders/select", { joins: [{ table: "customers", on: { id: "1" } }] }],
      ["orders/update", { set: { note: "x" } }],
      ["orders/delete", { where: { id: 10 }, limit: 1 }],
      ...[{}, null, { and: [] }, { or: [{}] }, { id: {} }, { id: { not_in: [] } }, { not: { id: [] } }].map((where) => [
        "orders/delete",
        { where },
      ]),
    ];
    for (const [path, body] of cases)
      expect(await table(path, body), JSON.stringify(body)).toMatchObject({
        status: 400,
        error: { code: "invalid_argument" },
      });
    expect(await rows("orders/count", {})).toEqual([[3]]);
  });

  test("a bulk insert is one transaction, and rows are then updated and deleted", async () => {
    const many = Array.from({ length: 2500 }, (_, at) => ({ id: 1000 + at, ...(at % 2 && { note: "odd" }) }));
    const where = { id: { gte: 1000 } };
    expect((await table("orders/insert", { rows: [...many, { id: 10 }] })).status).toBe(409);
    expect(await rows("orders/count", { where })).toEqual([[0]]);
    const inserted = await table("orders/insert", { rows: many, returning: ["note"] });
    expect([inserted.row_count, inserted.rows.length, ...inserted.rows.slice(0, 2)]).toEqual([
      2500,
      2500,
      ["none"],
      ["odd"],
    ]);
    expect((await table("orders/update", { set: { total: "0.10" }, where: { ...where, note: "odd" } })).text).toContain(
      '"row_count":1250',
    );
    expect((await table("orders/delete", { where })).row_count).toBe(2500);
  });

  test("a small body cannot ask for work without bound", async () => {
    const many = (count: number, member: unknown) => Array(count).fill(member);
    const on = Object.fromEntries(many(65, 0).map((_, at) => [`c${at}`, 1]));
    const cases = [
      ["select", { columns: many(400_000, 1) }, /^columns: .*4096/],
      ["select", { joins: many(400_000, 1) }, /^joins: .*32/],
      ["select", { joins: [{ table: "customers", on }] }, /64 pairs/],
      ["select", { order_by: many(70_000, "id") }, /65535 columns/],
      ["insert", { rows: [{ id: 1 }, { ID: 2 }] }, /named twice/],
      [
        "insert",
        { rows: [{ id: 1, customer_id: 1, total: 1, note: "" }, ...many(100_000, {})] },
        /data_api_statements/,
      ],
    ];
    for (const [action, body, message] of cases)
      expect((await table(`orders/${action}`, body)).error.message).toMatch(message);
  });

  if (dialect === "postgres")
    test("arrays of bytes and of documents are written as they are read", async () => {
      const row = [[["AP8=", null]], ["1", [2], { a: "b" }]];
      await rows("lists/insert", { columns: ["bytes", "docs"], rows: [row] });
      expect(await rows("lists/select", {})).toEqual([row]);
    });

  test("what a result gives can be written back", async () => {
    const row = ["9007199254740993", "AP8=", "2030-01-31T09:00:00.25Z", { a: [1] }, "it's"];
    const columns = ["id", "bytes", "at", "doc", 'odd "name'];
    await rows("things/insert", { columns, rows: [row] });
    const where = { id: row[0], bytes: row[1], at: "2030-01-31T10:00:00.25+01:00" };
    // MariaDB's JSON is text.
    expect(await rows("things/select", { where })).toEqual([dialect === "mysql" ? row.with(3, '{"a":[1]}') : row]);
  });
}
