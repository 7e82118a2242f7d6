// Events in the binary format of COPY. A link is a MAC of a row's very bytes in that format, and Postgres gives the
// same bytes back, whatever its version and settings. So nothing is encoded twice, and no column can be left out.
import type { Timestamp } from "@bufbuild/protobuf/wkt";
import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { getTableColumns } from "drizzle-orm";
import { toSnakeCase } from "drizzle-orm/casing";
import pg from "pg";
import type { Scope } from "../store/collection.ts";
import type { Db } from "../store/store.ts";
import type { Mark } from "./chain.ts";
import { type ChainKey, LINK_BYTES } from "./chain-key.ts";
import { COPY_HEADER, COUNT_BYTES, CopyWriter, LENGTH_BYTES, POSTGRES_EPOCH_MS } from "./copy-writer.ts";
import type { InputIds } from "./policy-inputs.ts";
import { MAX_REQUEST_LENGTH, SharedFields } from "./shared-fields.ts";
import { auditEvents } from "./table.ts";
import { storableText } from "./write.ts";

const NAMES = Object.keys(getTableColumns(auditEvents));
export const COLUMNS = NAMES.map((name) => `"${toSnakeCase(name)}"`).join(", ");

/** More than a row's fields of fixed size take. */
const FIXED_BYTES = 128;
const USUAL_ROW_BYTES = 512;

/** An event's time as it is stored. */
export function millisecondsOf(time: Timestamp | undefined): number {
  return time ? Number(time.seconds) * 1000 + Math.floor(time.nanos / 1e6) : 0;
}

/** The connection of a transaction. */
export function clientOf(tx: Db): pg.ClientBase {
  return (tx as Db & { $client: pg.ClientBase }).$client;
}

/** Rows that lack only their positions and links, so that little is left to do while the chain is locked. */
export class EncodedRows {
  readonly inputIds: InputIds;
  readonly #writer: CopyWriter;
  readonly #rowEnds: number[] = [];

  constructor(events: AuditEvent[], organizationId: string, storedAt: number) {
    const sharedFields = new SharedFields(organizationId, storedAt);
    const rows = events.map((event, index) => {
      const time = millisecondsOf(event.time);
      const { bytes, runs } = sharedFields.of(event);
      return { event, time, shared: bytes, followers: runs.add(index, time) };
    });
    this.inputIds = sharedFields.inputIds;

    const writer = new CopyWriter(FIXED_BYTES + events.length * USUAL_ROW_BYTES);
    this.#writer = writer;
    writer.raw(COPY_HEADER);
    // In the order of the table's columns.
    for (const { event, time, shared, followers } of rows) {
      writer.reserve(FIXED_BYTES);
      writer.row(NAMES.length);
      writer.field(8);
      writer.uuid(event.id);
      writer.time(time);
      writer.bigint(event.rows);
      writer.bigint(event.bytes);
      // Negative zero would not survive every dump.
      writer.double((Number.isFinite(event.durationMs) && event.durationMs) || 0);
      if (followers) writer.shorts(followers);
      else writer.null();
      writer.raw(shared);
      writer.text(storableText(event.request, MAX_REQUEST_LENGTH));
      writer.reserve(FIXED_BYTES);
      writer.field(LINK_BYTES);
      this.#rowEnds.push(writer.end);
    }
    writer.row();
  }

  get bytes(): Buffer {
    return this.#writer.buffer.subarray(0, this.#writer.end);
  }

  /** Numbers and links the rows after `previous`. Returns the last one's mark. */
  chain(key: ChainKey, previous: Mark): Mark {
    let { position } = previous;
    let start = COPY_HEADER.length;
    for (const end of this.#rowEnds) {
      this.#writer.fillBigint(start + COUNT_BYTES + LENGTH_BYTES, ++position);
      start = end;
    }
    return { position, link: key.linkAll(previous.link, this.#writer.buffer, COPY_HEADER.length, this.#rowEnds) };
  }
}

export interface StoredRow extends Mark {
  id: string;
  time: number;
  storedAt: number;
  /** Without dashes. */
  inputIds: string[];
  /** What its link covers. It is valid only during the visit. */
  body: Buffer;
}

const FIELDS_BEFORE_STORED_AT = NAMES.indexOf("storedAt") - NAMES.indexOf("time") - 1;

function decodeRow(bytes: Buffer): StoredRow {
  let at = COUNT_BYTES;
  const field = () => {
    const start = at + LENGTH_BYTES;
    at = start + Math.max(bytes.readInt32BE(at), 0);
    return start;
  };
  const hex = () => bytes.toString("hex", field(), at);
  const integer = () => bytes.readBigInt64BE(field());
  const time = () => Number(integer() / 1000n) + POSTGRES_EPOCH_MS;
  const place = { position: Number(integer()), id: hex(), time: time() };
  for (let skipped = 0; skipped < FIELDS_BEFORE_STORED_AT; skipped++) field();
  return {
    ...place,
    storedAt: time(),
    inputIds: [hex(), hex()].filter(Boolean),
    body: bytes.subarray(0, -LINK_BYTES),
    link: Buffer.from(bytes.subarray(-LINK_BYTES)),
  };
}

/** Visits the rows from `first` to `last` as they arrive, and keeps none. `tx` must be a transaction. */
export function readRows(tx: Scope, first: number, last: number, visit: (row: StoredRow) => void): Promise<void> {
  // COPY takes no parameters.
  const text = `copy (select ${COLUMNS} from audit_events where organization_id = ${pg.escapeLiteral(tx.organizationId)}
    and position between ${first} and ${last} order by position) to stdout (format binary)`;
  return new Promise((resolve, reject) => {
    let skip = COPY_HEADER.length;
    // Postgres sends each row as one message. pg-copy-streams would join them, and never clears the pool's timer.
    const handleCopyData = ({ chunk }: { chunk: Buffer }) => {
      const bytes = chunk.subarray(skip);
      skip = 0;
      try {
        if (bytes.length > COUNT_BYTES) visit(decodeRow(bytes));
      } catch (error) {
        reject(error);
      }
    };
    const query = new pg.Query(text, [], (error) => (error ? reject(error) : resolve()));
    clientOf(tx.db).query(Object.assign(query, { handleCopyData }));
  });
}
