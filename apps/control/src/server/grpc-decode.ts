import { type DescMessage, fromBinary, type Message } from "@bufbuild/protobuf";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { GateError } from "@gate/shared/errors";

/**
 * An empty message is two bytes on the wire, and an object with all of its fields in memory, so a limit on bytes alone
 * lets one request fill the heap. A full audit batch of real events stays below this.
 */
const MAX_DECODED_FIELDS = 4_000_000;
/** Too few bytes to reach that limit, so most requests are read only once. */
const ALWAYS_SAFE_BYTES = 128 * 1024;
const UNKNOWN_FIELD_WEIGHT = 20;

export function decodeRequest(schema: DescMessage, bytes: Buffer): Message {
  try {
    if (bytes.length <= ALWAYS_SAFE_BYTES || countFields(schema, bytes) <= MAX_DECODED_FIELDS) {
      return fromBinary(schema, bytes);
    }
  } catch {
    throw new GateError("invalid_argument", `the request is not a valid ${schema.typeName}`);
  }
  throw new GateError("too_large", "the request holds too many values: send fewer at a time");
}

/** How many fields and list items decoding would create. It stops counting at the limit. */
function countFields(schema: DescMessage, bytes: Uint8Array): number {
  const reader = new BinaryReader(bytes);
  let count = schema.fields.length;
  while (reader.pos < reader.len && count <= MAX_DECODED_FIELDS) {
    const [number, wireType] = reader.tag();
    const field = schema.fields.find((candidate) => candidate.number === number);
    if (field?.message && field.fieldKind !== "map" && wireType === WireType.LengthDelimited) {
      count += countFields(field.message, reader.bytes());
      continue;
    }
    const { length } = reader.skip(wireType, number);
    // A map's entry has no descriptor to walk by, so it counts as the most that its bytes could hold.
    if (field?.fieldKind === "map" && field.message) count += length;
    // An unknown field is kept as an object that holds a view of its bytes.
    else if (!field) count += UNKNOWN_FIELD_WEIGHT;
    else if (field.fieldKind === "list" || field.fieldKind === "map") count += 1;
  }
  return count;
}
