import { Backend, readParameterStatus } from "../wire/backend.ts";

/** The settings that a server has reported, as its `ParameterStatus` messages by name. It never changes. */
export class Reported {
  /** Equal for equal settings. */
  readonly key: string;

  constructor(readonly messages: ReadonlyMap<string, Buffer>) {
    this.key = Buffer.concat([...messages.values()]).toString("latin1");
  }

  static in(greeting: readonly Buffer[]): Reported {
    const statuses = greeting.filter((message) => message[0] === Backend.ParameterStatus);
    return new Reported(new Map(statuses.map((message) => [readParameterStatus(message)[0], message])));
  }

  with(message: Buffer): Reported {
    // Copied, so that it does not keep the whole chunk that it came in.
    return new Reported(new Map(this.messages).set(readParameterStatus(message)[0], Buffer.from(message)));
  }

  /** What a client that knows `known` has yet to be told. */
  newsTo(known: Reported): Buffer[] {
    return [...this.messages].flatMap(([name, message]) => (known.messages.get(name)?.equals(message) ? [] : message));
  }
}
