import { GateError, messageOf, systemCodeOf } from "@gate/shared/errors";
import { printable } from "@gate/shared/printable";
import { CommanderError } from "commander";
import { createProgram } from "./program.ts";

const FAILURE = 1;
const WRONG_USAGE = 2;

/** Runs one command and ends the process: 0 on success, 1 on failure, 2 on wrong usage. */
export async function main(args: string[]): Promise<never> {
  try {
    const program = createProgram();
    // The API's commands are slow to derive, and would stay in a service's memory. Help and completion list them all.
    const isDeclared = args[0] !== "__complete" && program.commands.some((command) => command.name() === args[0]);
    if (!isDeclared) (await import("./api/commands.ts")).addApiCommands(program);
    // Programs written in Go take `-config`, and scripts that start them carry over.
    await program.parseAsync(
      args.map((arg) => arg.replace(/^-config(?==|$)/, "--config")),
      { from: "user" },
    );
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE;
    } else {
      report(error, args.includes("--json"));
      process.exitCode = FAILURE;
    }
  }
  await Promise.all([process.stdout, process.stderr].map(flush));
  // A service that failed halfway may have left a socket open, which must not keep the process alive.
  process.exit();
}

function report(error: unknown, json: boolean): void {
  const code = error instanceof GateError ? error.code : "internal";
  const isFault = error instanceof Error && !(error instanceof GateError) && !systemCodeOf(error);
  if (json) console.log(JSON.stringify({ error: { code, message: messageOf(error) } }));
  else console.error(`gate: ${printable((isFault && error.stack) || messageOf(error), { keepLines: true })}`);
}

function flush(stream: NodeJS.WriteStream): Promise<unknown> {
  return new Promise((resolve) => stream.on("error", resolve).write("", resolve));
}
