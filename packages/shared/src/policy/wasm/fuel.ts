import { Reader, section, signed, sized, unsigned } from "./binary.ts";

/** The exported global that counts down. */
export const FUEL_EXPORT = "gate_fuel";
/** Steps between two looks at the clock: a fraction of a millisecond, and more than most evaluations take in all. */
export const FUEL_PER_TICK = 50_000;

const SECTION = { import: 2, global: 6, export: 7, code: 10 };
const KIND = { function: 0, memory: 2, global: 3 };
const OP = {
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  brTable: 0x0e,
  call: 0x10,
  callIndirect: 0x11,
  drop: 0x1a,
  globalGet: 0x23,
  globalSet: 0x24,
  i32Const: 0x41,
  f32Const: 0x43,
  f64Const: 0x44,
  i32Eqz: 0x45,
  i32Sub: 0x6b,
  prefix: 0xfc,
};
const I32 = 0x7f;
const MUTABLE = 1;
const NO_RESULT = 0x40;
const LAST_SATURATING_CONVERSION = 7;
const NO_BUILTIN = -1;

/** Opcodes from and to, and the LEB128 numbers that follow each. */
const NUMBERS_AFTER = [
  [0x00, 0x01, 0],
  [0x02, 0x04, 1],
  [0x05, 0x05, 0],
  [0x0b, 0x0b, 0],
  [0x0c, 0x0d, 1],
  [0x0f, 0x0f, 0],
  [0x10, 0x10, 1],
  [0x11, 0x11, 2],
  [0x1a, 0x1b, 0],
  [0x20, 0x24, 1],
  [0x28, 0x3e, 2],
  [0x3f, 0x42, 1],
  [0x45, 0xc4, 0],
] as const;
const numbersAfter = Array.from(
  { length: 256 },
  (_, op) => NUMBERS_AFTER.find(([from, to]) => op >= from && op <= to)?.[2],
);

/**
 * Makes a module interruptible. Each turn of a loop and each call that can fan out burns a unit of fuel, and when that
 * runs out the module calls `opa_builtin0` with an id that no built-in has, where the host may throw. Using an import
 * that is already there leaves every function's index as it is.
 */
export function withFuel(wasm: Uint8Array): Uint8Array<ArrayBuffer> {
  const reader = new Reader(wasm);
  reader.offset = 8;
  const parts: Uint8Array[] = [wasm.subarray(0, reader.offset)];
  let [tick, fuel] = [-1, -1];
  while (!reader.done) {
    const id = reader.byte();
    const body = new Reader(reader.sized());
    const appending = (count: number, ...entry: Iterable<number>[]) =>
      section(id, Uint8Array.from(unsigned(count + 1)), body.rest(), ...entry.map((bytes) => Uint8Array.from(bytes)));
    if (id === SECTION.global) {
      fuel = body.number();
      // Enough to start up on, while the host cannot answer yet.
      parts.push(appending(fuel, [I32, MUTABLE, OP.i32Const], signed(2 ** 31 - 1), [OP.end]));
    } else if (id === SECTION.export) {
      parts.push(appending(body.number(), sized(Buffer.from(FUEL_EXPORT)), [KIND.global], unsigned(fuel)));
    } else if (id === SECTION.code) {
      if (tick < 0 || fuel < 0) throw new Error("it was not built by OPA");
      const [count, burn] = [body.number(), burnCode(fuel, tick)];
      const functions = Array.from({ length: count }, () => metered(body.sized(), burn));
      parts.push(section(id, Uint8Array.from(unsigned(count)), Buffer.concat(functions)));
    } else {
      if (id === SECTION.import) tick = importedFunctions(body).indexOf("opa_builtin0");
      parts.push(section(id, body.bytes));
    }
  }
  return new Uint8Array(Buffer.concat(parts));
}

function importedFunctions(imports: Reader): string[] {
  return Array.from({ length: imports.number() }).flatMap(() => {
    imports.sized();
    const [name, kind, typeOrFlags] = [Buffer.from(imports.sized()).toString(), imports.byte(), imports.number()];
    if (kind === KIND.function) return [name];
    if (kind !== KIND.memory) throw new Error(`it imports ${name}, which is no function or memory`);
    for (let limits = 1 + (typeOrFlags & 1); limits > 0; limits--) imports.number();
    return [];
  });
}

function burnCode(fuel: number, tick: number): Uint8Array {
  const get = [OP.globalGet, ...unsigned(fuel)];
  const set = [OP.globalSet, ...unsigned(fuel)];
  const constant = (value: number) => [OP.i32Const, ...signed(value)];
  const refill = [
    constant(FUEL_PER_TICK),
    set,
    constant(NO_BUILTIN),
    constant(0),
    OP.call,
    unsigned(tick),
    OP.drop,
  ].flat();
  return Uint8Array.from([get, OP.i32Eqz, OP.if, NO_RESULT, refill, OP.end, get, constant(1), OP.i32Sub, set].flat());
}

function metered(body: Uint8Array, burn: Uint8Array): Buffer {
  const reader = new Reader(body);
  for (let numbers = 2 * reader.number(); numbers > 0; numbers--) reader.number();
  const start = reader.offset;
  const loops: number[] = [];
  let calls = 0;
  while (!reader.done) {
    const op = skipInstruction(reader);
    if (op === OP.loop) loops.push(reader.offset);
    if (op === OP.call || op === OP.callIndirect) calls++;
  }
  // Without a loop, work multiplies only through functions that make several calls.
  const cuts = calls > 1 ? [start, ...loops] : loops;
  const pieces = cuts.flatMap((cut, index) => [body.subarray(cuts[index - 1] ?? 0, cut), burn]);
  return sized(Buffer.concat(pieces), body.subarray(cuts.at(-1) ?? 0));
}

/** An instruction that OPA is not known to emit might loop or take long by itself, so it is refused. */
function skipInstruction(reader: Reader): number {
  const op = reader.byte();
  const numbers = op === OP.brTable ? reader.number() + 1 : numbersAfter[op];
  if (numbers !== undefined) for (let left = numbers; left > 0; left--) reader.number();
  else if (op === OP.f32Const) reader.offset += 4;
  else if (op === OP.f64Const) reader.offset += 8;
  else if (op !== OP.prefix || reader.number() > LAST_SATURATING_CONVERSION)
    throw new Error(`it has the instruction 0x${op.toString(16)}, whose time Gate cannot limit`);
  return op;
}
