import fc from "fast-check";
import { expect, test } from "vitest";
import { csvSyntax, textSyntax } from "./copy-masking.ts";

const value = fc.string({ unit: fc.constantFrom("a", "n", "N", "\\", '"', "'", ",", "|", "\t", "\n", "\r", "é") });

test.for([
  [textSyntax, { delimiter: "\t" }],
  [textSyntax, { delimiter: "|" }],
  [csvSyntax, { delimiter: ",", quote: '"', escape: '"', nullText: "" }],
  [csvSyntax, { delimiter: "|", quote: "'", escape: "\\", nullText: "N" }],
])("a line splits into the values that were written: $1", ([syntaxOf, format]) => {
  const syntax = syntaxOf(format);
  const property = fc.property(fc.array(value, { minLength: 1 }), (values) => {
    expect(syntax.split(values.map(syntax.write).join(format.delimiter)).map(syntax.read)).toEqual(values);
  });
  fc.assert(property, { seed: 4, numRuns: 500 });
});
