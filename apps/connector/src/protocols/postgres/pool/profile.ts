import type { Session } from "../../../session/session.ts";
import { quoteLiteral } from "../../../sql/postgres/quoting.ts";
import { PORTABLE_SETTINGS } from "../../../sql/postgres/residue.ts";
import { parametersFor } from "../login/upstream.ts";
import type { StartupParameters } from "../wire/startup.ts";

/** The portable settings that are made by a statement, on top of the start-up parameters. */
export type Settings = Partial<Record<(typeof PORTABLE_SETTINGS)[number], string>>;

/** What a session asks of a connection. */
export interface Want {
  readonly session: Session;
  /** A connection is opened with these, so that they are also what `RESET` returns to. */
  readonly parameters: StartupParameters;
  /** The same for sessions whose connections are opened alike. */
  readonly profile: string;
  /** The profile and the identity. A connection passes between sessions of one kind without a reset. */
  readonly kind: string;
  settings: Settings;
}

/** It often differs in each client, and so would keep them all apart. */
const APPLICATION_NAME = /^application_name$/i;
const MAX_NAME_LENGTH = 63;

export function wantOf(session: Session, asked: StartupParameters): Want {
  const parameters = new Map([...asked].filter(([name]) => !APPLICATION_NAME.test(name)));
  const sent = [...parametersFor(session, parameters)].filter(([name]) => name !== "user");
  const profile = JSON.stringify([session.access, sent.map(([name, value]) => [name, value.toString("latin1")])]);
  const name = [...asked].findLast(([key]) => APPLICATION_NAME.test(key))?.[1];
  // The server keeps no more of it than this.
  const printable = name?.toString("latin1", 0, MAX_NAME_LENGTH).replace(/[^ -~]/g, "?");
  const settings = printable === undefined ? {} : { application_name: printable };
  return { session, parameters, profile, kind: profile + session.userName, settings };
}

export function areSame(one: Settings, other: Settings): boolean {
  return one.application_name === other.application_name && one.extra_float_digits === other.extra_float_digits;
}

export function statementsFor(settings: Settings): string[] {
  return PORTABLE_SETTINGS.map((name) => {
    const value = settings[name];
    return value === undefined ? `RESET ${name}` : `SET ${name} = ${quoteLiteral(value)}`;
  });
}
