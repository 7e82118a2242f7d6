import type { Argument, Command, Option } from "commander";

/** A key press must not hang on a control that is out of reach. */
const LOOKUP_LIMIT_MS = 2000;

/** Prints what the last of `words` may become, one a line. Where it prints nothing, the shell offers files. */
export async function printCompletions(gate: Command, words: string[]): Promise<void> {
  const current = words.at(-1) ?? "";
  const candidates = await candidatesAfter(gate, words.slice(0, -1), current).catch(() => []);
  // A shell may expand what it is offered, and some of this comes from the network.
  const fitting = candidates.filter((word) => word.startsWith(current) && /^[\w.@-]+$/.test(word));
  if (fitting.length > 0) console.log(fitting.join("\n"));
}

async function candidatesAfter(gate: Command, before: string[], current: string): Promise<string[]> {
  let command = gate;
  let position = 0;
  let awaitingValue: Option | undefined;
  for (const word of before) {
    if (word === "--") return [];
    // bash makes three words of `--access=read`.
    if (word === "=") continue;
    if (word.startsWith("-")) {
      const option = command.options.find(({ long, short }) => word === long || word === short);
      awaitingValue = option?.required || option?.optional ? option : undefined;
    } else if (awaitingValue) awaitingValue = undefined;
    else {
      const named = command.commands.find((one) => one.name() === word || one.aliases().includes(word));
      if (named && position === 0) command = named;
      else position++;
    }
  }

  const help = command.createHelp();
  if (current.startsWith("-")) return help.visibleOptions(command).flatMap(({ long }) => long ?? []);
  if (awaitingValue) return awaitingValue.argChoices ?? namesOf(awaitingValue.name());
  const subcommands = position === 0 ? help.visibleCommands(command).map((one) => one.name()) : [];
  const last = command.registeredArguments.at(-1);
  const argument = command.registeredArguments[position] ?? (last?.variadic ? last : undefined);
  return [...subcommands, ...(argument ? await valuesOf(argument, command) : [])];
}

async function valuesOf(argument: Argument, command: Command): Promise<string[]> {
  const isSubject = command.parent?.name() === "resources" && argument.name() === "name-or-id";
  return argument.argChoices ?? namesOf(isSubject ? "resource" : argument.name());
}

/** What control knows for an argument or an option of this name. */
async function namesOf(kind: string): Promise<string[]> {
  if (kind !== "resource" && kind !== "request") return [];
  const [{ controlClient }, lists] = await Promise.all([import("../client.ts"), import("./lists.ts")]);
  const client = await controlClient();
  const options = { signal: AbortSignal.timeout(LOOKUP_LIMIT_MS) };
  if (kind === "resource") return (await lists.myResources(client, options)).map(({ name }) => name);
  return (await lists.pendingRequests(client, options)).filter(({ canDecide }) => canDecide).map(({ id }) => id);
}
