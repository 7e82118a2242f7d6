// The caller and the connector may be at different replicas, so an errand and its answer pass through the store.
import { type DescMessage, fromBinary, type MessageShape, toBinary } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import type { Vault } from "../secrets/vault.ts";

const MAX_MESSAGE_BYTES = 4 * 1024 * 1024;

/** Rings when a connector has a new errand, or one fewer. */
export const errandsTopic = (connectorId: string) => `errands ${connectorId}`;
/** Rings when a part of the answer has been written or read. */
export const answerTopic = (errandId: string) => `answer ${errandId}`;

const placeOf = (schema: DescMessage, errandId: string) => `${schema.name} of errand ${errandId}`;

/** Sealed, since it may hold an upstream's data, which must not reach the store's backups. */
export function pack<Schema extends DescMessage>(
  vault: Vault,
  id: string,
  schema: Schema,
  message: MessageShape<Schema>,
) {
  const bytes = toBinary(schema, message);
  if (bytes.length > MAX_MESSAGE_BYTES)
    throw new GateError("too_large", "a message to or from a connector may hold at most 4 MiB");
  return vault.seal(bytes, placeOf(schema, id));
}

export function unpack<Schema extends DescMessage>(vault: Vault, id: string, schema: Schema, sealed: Buffer) {
  return fromBinary(schema, vault.open(sealed, placeOf(schema, id)));
}
