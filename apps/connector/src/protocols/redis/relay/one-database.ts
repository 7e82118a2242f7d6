// Keeps a session in its resource's database, which the server would let it leave.
import type { RedisInput } from "@gate/shared/policy/input";
import { Refusal } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import type { Command } from "../wire/command.ts";

/** They reach keys that they do not name, but only in the session's database. */
const WITHIN_DATABASE = new Set(["flushdb", "sort", "sort_ro"]);

const serves = ({ resource, database }: Session) => `resource "${resource.name}" serves only the database ${database}`;

export function assertNamesNoOtherDatabase(session: Session, command: Command): void {
  const { name } = command;
  const isOwn = (place: number) => command.word(place) === session.database;
  const leaves =
    (name === "select" && !isOwn(1)) ||
    (name === "move" && !isOwn(2)) ||
    (name === "copy" && !command.placesOf(3, "db").every((place) => isOwn(place + 1)));
  if (leaves) throw new Refusal("denied", serves(session));
}

export function assertReachesNoOtherDatabase(session: Session, name: string, redis: RedisInput): void {
  if (!redis.any_key || WITHIN_DATABASE.has(name)) return;
  const blank = { redis: { ...redis, any_key: false, script: "" } };
  session.requireExplicitAllow(`${serves(session)}, and this command could reach another, so it`, { redis }, blank);
}
