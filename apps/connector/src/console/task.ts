import { create, type MessageInitShape, toBinary } from "@bufbuild/protobuf";
import { boxWriter } from "@gate/shared/crypto/one-time-box";
import { GateError } from "@gate/shared/errors";
import { ConsoleAnswerSchema, type ConsoleTask, type SchemaTable } from "@gate/shared/gen/gate/v1/console_pb";
import { speaksSql } from "../data-api/warm-connection.ts";
import { servedResource } from "../errands/served.ts";
import type { ErrandContext, Task } from "../errands/tasks.ts";
import { LIMIT, LIMITS } from "../limits.ts";
import { readActivity } from "./activity.ts";
import { Database } from "./database.ts";
import { runScript } from "./run-script.ts";
import { readSchema } from "./schema.ts";

const COLUMNS_IN_A_PART = 5000;

/** By identity, so that nobody takes all of the connector's errands. */
const running = new Map<string, number>();

export const consoleTask: Task<"console"> = async function* (task, context) {
  const { identity } = task;
  const others = running.get(identity) ?? 0;
  if (others >= LIMITS.console.running)
    throw new GateError(
      "resource_exhausted",
      `you may run ${LIMIT.console.running} things at once: cancel one, or wait`,
    );
  running.set(identity, others + 1);
  try {
    const seal = boxWriter(task.readerKey);
    for await (const answer of answersTo(task, context))
      yield { sealed: seal(toBinary(ConsoleAnswerSchema, create(ConsoleAnswerSchema, answer))) };
  } finally {
    const left = (running.get(identity) ?? 1) - 1;
    if (left > 0) running.set(identity, left);
    else running.delete(identity);
  }
};

async function* answersTo(
  task: ConsoleTask,
  context: ErrandContext,
): AsyncIterable<MessageInitShape<typeof ConsoleAnswerSchema>> {
  const { protocol, database: name } = servedResource(context.gateway.directoryForLogin(), task.resource);
  if (!speaksSql(protocol)) throw new GateError("failed_precondition", `"${task.resource}" is no SQL database`);
  const database = new Database(task, protocol, name, context);
  const { wanted } = task;
  if (wanted.case === "sql") {
    for await (const events of runScript(database, wanted.value, task.needsConfirmation)) yield { events };
  } else if (wanted.case === "activity") {
    yield { activity: await readActivity(database) };
  } else if (wanted.case === "schema") {
    for (const tables of inParts(await readSchema(database))) yield { tables };
  } else throw new GateError("failed_precondition", "this connector cannot do that: upgrade it");
}

function* inParts(tables: SchemaTable[]) {
  let [first, columns] = [0, 0];
  for (const [at, table] of tables.entries()) {
    columns += 1 + table.columns.length;
    if (columns < COLUMNS_IN_A_PART && at < tables.length - 1) continue;
    yield tables.slice(first, at + 1);
    [first, columns] = [at + 1, 0];
  }
}
