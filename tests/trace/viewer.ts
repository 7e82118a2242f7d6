import { spawnGate } from "@gate/testing/cli.ts";
import { until } from "@gate/testing/until.ts";

/** A running `gate trace`, whose JSON lines are read once each. */
export function startViewer(args: string[], env?: NodeJS.ProcessEnv) {
  const program = spawnGate(["trace", ...args], { env });
  const unread = [];
  let offset = 0;

  /** The events up to and with the next of this type that `accept` takes. */
  function upTo(type: string, accept = (_event) => true) {
    return until(`${type} in the trace`, () => {
      const end = program.stdout.lastIndexOf("\n") + 1;
      for (const line of program.stdout.slice(offset, end).split("\n").slice(0, -1)) unread.push(JSON.parse(line));
      offset = end;
      const index = unread.findIndex((event) => event.type === type && accept(event));
      if (index < 0 && !program.running) throw new Error(program.output.slice(-2000));
      return index < 0 ? undefined : unread.splice(0, index + 1);
    });
  }
  return Object.assign(program, { upTo });
}

export const typesOf = (events) => events.map(({ type }) => type);
export const fieldsOf = (events, wanted: string) =>
  events.filter(({ type }) => type === wanted).map(({ fields }) => fields);
export const problemsOf = (events) =>
  events.filter(({ type, fields }) => fields.problem || /^(Unknown|Packet)$/.test(type));

export async function startRelay(url: string, ...flags: string[]) {
  const viewer = startViewer([url, ...flags]);
  const [{ fields }] = await viewer.upTo("Listening");
  return Object.assign(viewer, fields);
}
