import { placeholdersIn } from "@gate/shared/endpoints/placeholders";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseExactly } from "./exact-json.ts";
import { JsonFormat } from "./http/formats.ts";
import { arrayDecoder, asText, encodeParameter } from "./postgres/values.ts";
import { toJson } from "./values.ts";

const SEEDED = { seed: 1, numRuns: 300 };
const awkward = fc.string({ unit: fc.constantFrom(..."\"'\\{}[],:$?-/* \nNUL1é") });

test("JSON is read as JSON.parse reads it, but a long number keeps its digits", () => {
  fc.assert(
    fc.property(
      fc.jsonValue({ maxDepth: 4 }),
      awkward,
      fc.bigInt({ min: 2n ** 53n, max: 10n ** 40n }),
      (value, text, long) => {
        const json = `[${JSON.stringify(`${text}${long}`)},-${long},${JSON.stringify(value)},0.${long}1]`;
        expect(toJson(parseExactly(json))).toBe(json);
      },
    ),
    SEEDED,
  );
});

test("a Postgres array reads back as it was written", () => {
  const members = fc.array(fc.option(awkward));
  fc.assert(
    fc.property(fc.oneof(members, fc.array(members)), (array) => {
      expect(arrayDecoder(asText)(encodeParameter(array, false))).toEqual(array);
    }),
    SEEDED,
  );
});

test("a batch's JSON is whole only once it is finished", () => {
  const result = fc.array(fc.array(fc.tuple(awkward), { minLength: 1 }));
  fc.assert(
    fc.property(
      fc.array(fc.array(result, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 3 }),
      (statements) => {
        const format = new JsonFormat(true);
        const written = statements.flatMap((results, index) =>
          results.flatMap((chunks) => [
            format.begin([], index),
            ...chunks.map((rows) => format.rows(rows)),
            format.end(0),
          ]),
        );
        expect(() => JSON.parse(written.join("") + format.abort({ message: "" }))).toThrow();
        const { results } = JSON.parse(written.join("") + format.finish([]));
        expect(results.map((first) => [first, ...(first.more_results ?? [])].map(({ rows }) => rows))).toEqual(
          statements.map((all) => all.map((chunks) => chunks.flat())),
        );
      },
    ),
    { ...SEEDED, numRuns: 50 },
  );
});

test("no string, name, comment, cast or slice holds a parameter", () => {
  fc.assert(
    fc.property(awkward, (noise) => {
      const text = `${noise} :no ${noise}`;
      const [doubled, line] = [text.replaceAll("'", "''"), text.replaceAll("\n", "")];
      const escaped = doubled.replaceAll("\\", "\\\\");
      const sql = {
        postgres: `'${doubled}', E'${escaped}', $q$${text}$q$, :a::int, x[1:n] /* /* */ :no */ -- ${line}\n ? :caller.name`,
        mysql: `'${escaped}', \`${text}\`, @v := :a # ${line}\n -- ${line}\n 1--:caller.name`,
      };
      for (const dialect of ["postgres", "mysql"] as const)
        expect(placeholdersIn(sql[dialect], dialect).map(({ name }) => name)).toEqual(["a", "caller.name"]);
    }),
    SEEDED,
  );
});
