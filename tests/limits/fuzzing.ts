import fc from "fast-check";

const seconds = Number(process.env.FUZZ_SECONDS);

/** Seeded and quick. With FUZZ_SECONDS set, each property draws new inputs for that long instead. */
export const fuzzing = (numRuns: number) =>
  seconds ? { numRuns: 1e9, interruptAfterTimeLimit: seconds * 1000 } : { seed: 9, numRuns };

const byte = fc.oneof(
  fc.constantFrom(0, 1, 0x7f, 0x80, 0xfb, 0xfe, 0xff, ...Buffer.from('"\\,:[]{}\r\n')),
  fc.nat(255),
);
const edit = fc.tuple(fc.noBias(fc.nat()), fc.nat(2), fc.array(byte, { maxLength: 2 }));

/** Well-formed bytes with a few replaced, dropped or added, which gets further into a parser than noise does. */
export const damaged = (wellFormed: fc.Arbitrary<Buffer>) =>
  fc.tuple(wellFormed, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([original, edits]) => {
    const bytes = [...original];
    for (const [place, dropped, added] of edits) bytes.splice(place % (bytes.length + 1), dropped, ...added);
    return Buffer.from(bytes);
  });
