import { expect, test } from "vitest";
import type { Shared } from "./stack.ts";

export function valueCases(shared: Shared) {
  test("Postgres values are exact, whatever the server's time zone and date style", async () => {
    const { postgres } = shared.alice;
    const cases = {
      "9007199254740991::int8": 9007199254740991,
      "-9007199254740993": "-9007199254740993",
      "1.10": "1.10",
      "0.1::float8 + 0.2": 0.30000000000000004,
      "'-infinity'::float4": "-Infinity",
      true: true,
      "'\\x00ff'::bytea": "AP8=",
      "date '1981-03-04'": "1981-03-04",
      "date '0044-03-15 BC'": "-000043-03-15",
      "timestamp '2030-01-31 09:00:00.123456'": "2030-01-31T09:00:00.123456",
      "timestamptz '2030-01-31 09:00+02'": "2030-01-31T07:00:00Z",
      "timetz '09:00+02'": "09:00:00+02:00",
      "interval '1 year 2 days -00:03:04.5'": "P1Y2DT-3M-4.5S",
      "array[[1, null], [3, 4]]": [
        [1, null],
        [3, 4],
      ],
      "array['a \"b\"', 'NULL', '', '\\']": ['a "b"', "NULL", "", "\\"],
      "array['ok'::mood]": ["ok"],
      "'{\"a\":\n[1]}'::json": { a: [1] },
    };
    expect(await postgres.select(`select ${Object.keys(cases).join()}`)).toEqual([Object.values(cases)]);
    const body = `{"sql": "select $1::int8, $2::numeric, $3::jsonb, $4::jsonb, $5::text[], $6::bytea", "params":
      [9007199254740993, 0.1234567890123456789, {"n": 12345678901234567890}, [1], ["a,\\"b", null], {"base64": "AP8="}]}`;
    expect((await postgres.call("/query", body)).text).toContain(
      '[["9007199254740993","0.1234567890123456789",{"n": 12345678901234567890},[1],["a,\\"b",null],"AP8="]]',
    );
  });

  test("MySQL values are exact, and alike with and without parameters", async () => {
    const { mysql } = shared.alice;
    await mysql.select(`create table kinds (a bigint unsigned, b mediumint, c decimal(30, 2), d float, e double, f bit(9),
      g date, h datetime(6), i timestamp null, j time(1), k year, l varbinary(2), m enum('x'), n tinyint, o text, p datetime)`);
    await mysql.select(`insert into kinds values (18446744073709551615, -5, 1.1, 0.1, 1e300, 257, '0981-03-04',
      '2030-01-31 09:00:00.12', from_unixtime(86400), '-100:00:00.5', 2030, x'00ff', 'x', null, '😀', '2030-01-30')`);
    const row = ["18446744073709551615", -5, "1.10", 0.1, 1e300, 257, "0981-03-04", "2030-01-31T09:00:00.12"];
    row.push("1970-01-02T00:00:00Z", "-100:00:00.5", 2030, "AP8=", "x", null, "😀", "2030-01-30T00:00:00");
    expect(await mysql.select("select * from kinds")).toEqual([row]);
    expect(await mysql.select("select * from kinds where b = ?", -5)).toEqual([row]);
    const body = `{"sql": "select ?, ? + 0, ?, ?, hex(?)", "params": [9007199254740993, 0.1234567890123456789, null, true, {"base64": "AP8="}]}`;
    expect(await mysql.rows("/query", body)).toEqual([["9007199254740993", "0.1234567890123456789", null, 1, "00FF"]]);
  });
}
