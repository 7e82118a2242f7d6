import { readSync, writeSync } from "node:fs";
import { deserialize } from "node:v8";
import { type Answer, CHANNEL_FD, frame, LENGTH_BYTES, type Questions, type Report } from "./messages.ts";

/** A judge's or a worker's line to the process that started it. It blocks, so that it can ask what it needs in mid-stride. */

/** Stands for an error that the connector met while it answered. */
export class ThrownThere {
  constructor(readonly thrown: number) {}
}

export function receive<Message>(): Message {
  return deserialize(readBytes(readBytes(LENGTH_BYTES).readUInt32BE()));
}

function readBytes(length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let at = 0; at < length; ) {
    const count = uninterrupted(() => readSync(CHANNEL_FD, bytes, at, length - at, null));
    // The connector has gone.
    if (count === 0) process.exit(0);
    at += count;
  }
  return bytes;
}

export function send<Message extends object = Report>(message: NoInfer<Message>): void {
  const bytes = Buffer.concat(frame(message));
  for (let at = 0; at < bytes.length; ) at += uninterrupted(() => writeSync(CHANNEL_FD, bytes, at));
}

function uninterrupted(call: () => number): number {
  for (;;) {
    try {
      return call();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EINTR") process.exit(1);
    }
  }
}

export type Ask<Q extends Questions> = <Name extends keyof Q & string>(
  question: Name,
  ...args: Parameters<Q[Name]>
) => ReturnType<Q[Name]>;

export function asking<Q extends Questions>(): Ask<Q> {
  return (question, ...args) => {
    send({ question, args });
    const answer = receive<Answer>();
    if ("thrown" in answer) throw new ThrownThere(answer.thrown);
    return answer.value as never;
  };
}

/** Asks each question once, since a session stands still while its request is judged. */
export function askingOnce<Q extends Questions>(intern = (value: unknown) => value): Ask<Q> {
  const [ask, known] = [asking<Q>(), new Map<string, unknown>()];
  return (question, ...args) => {
    const key = JSON.stringify([question, args]);
    if (!known.has(key)) known.set(key, intern(ask(question, ...args)));
    return known.get(key) as never;
  };
}
