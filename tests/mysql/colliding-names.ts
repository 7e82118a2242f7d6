import fc from "fast-check";

/** Tables whose names and columns the queries below also use as aliases, so that most names could mean several things. */
export const COLLIDING = `
  create table s (k text, ssn text);
  insert into s values ('k', '7731-99-0009');
  create table p (k text, a text, b text);
  insert into p values ('k', 'k', 'b');
  create view q as select k as a, ssn as b from s;
`;

/** Random queries on them, of which MySQL accepts about one in eight. MariaDB 10.11 itself crashes on a few. */
export function collidingQueries(seed: number, count: number): string[] {
  const dice = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 100_003 });
  let thrown = 0;
  const roll = (sides) => dice[thrown++ % dice.length] % sides;
  const pick = (...options) => {
    const option = options[roll(options.length)];
    return typeof option === "function" ? option() : option;
  };
  const maybe = (odds, option) => (roll(odds) === 0 ? pick(option) : "");
  const column = () => pick("a", "b", "k", "ssn", "a", "b");
  const stored = () => pick("s", "p", "q");
  const alias = () => pick("s", "p", "q", "x");

  const value = (depth) =>
    pick(
      column,
      column,
      column,
      "'k'",
      () => `${alias()}.${column()}`,
      () => `(select ${column()})`,
      () => (depth > 0 ? `(${query(depth - 1, 1)} limit 1)` : column()),
      () => pick(`max(${column()})`, `(${column()})`, `first_value(${column()}) over ()`),
    );
  const jsonTable = () =>
    `json_table(json_array(${column()}), '$[*]' columns (${pick("a", "b", "k")} text path '$')) ${alias()}`;
  const table = (depth) =>
    pick(
      alias,
      stored,
      stored,
      () => `shopdb.${stored()}`,
      () => `${stored()} ${alias()}`,
      jsonTable,
      () => (depth > 0 ? `(${joined(depth - 1)})` : stored()),
      () => (depth > 0 ? `${maybe(2, "lateral")} (${query(depth - 1, 2)}) ${alias()}` : stored()),
    );
  const join = (depth) => {
    const [side, other] = [pick("", "left", "right"), table(depth)];
    const condition = pick("on true", "on true", `using (${column()})`);
    return pick(
      `, ${other}`,
      ` natural ${side} join ${other}`,
      ...Array(2).fill(` ${side} join ${other} ${condition}`),
    );
  };
  const joined = (depth) => table(depth) + maybe(2, () => join(depth) + maybe(2, () => join(depth)));
  const select = (depth, width) => {
    const item = () => value(depth) + pick("", " as a", " as b", " as k");
    const list = width !== 1 && roll(3) === 0 ? pick("*", "*", `${alias()}.*`) : Array.from({ length: width }, item);
    return `select ${list}${roll(5) ? ` from ${joined(depth)}` : ""}${maybe(8, ` group by ${column()}`)}`;
  };
  const query = (depth, width) => {
    if (depth === 0) return select(0, width);
    const common = () => `${alias()}${maybe(4, " (a, b)")} as (${query(depth - 1, 2)})`;
    const head = maybe(4, () => `with ${maybe(4, "recursive")} ${common()}${maybe(3, () => `, ${common()}`)} `);
    const part = () => pick(select(depth - 1, width), () => `(${query(depth - 1, width)})`);
    return head + (roll(4) ? select(depth, width) : `${part()} union ${part()}`);
  };
  return Array.from({ length: count }, () => query(1 + roll(2), 1 + roll(3)));
}
