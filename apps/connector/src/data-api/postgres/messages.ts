import { ByteWriter } from "../../net/byte-writer.ts";
import { readErrorFields } from "../../protocols/postgres/wire/backend.ts";
import { FieldReader, HEADER_BYTES } from "../../protocols/postgres/wire/fields.ts";
import { describe, execute, Frontend, parse, SYNC, Target } from "../../protocols/postgres/wire/frontend.ts";
import { DatabaseError } from "../job.ts";
import type { Value } from "../values.ts";
import type { Type } from "./catalog.ts";

const RUN = Buffer.concat([describe(Target.Portal, ""), execute(""), SYNC]);
const DESCRIBE = Buffer.concat([describe(Target.Statement, ""), SYNC]);
/** Unique, foreign key, exclusion and restrict violations, and a transaction that lost to another. */
const CONFLICT = /^(?:23505|23503|23P01|23001|40001|40P01)$/;

/** All that runs one statement, with its parameters and results in text. */
export function runMessages(sql: string, parameters: readonly (string | null)[]): Buffer {
  const out = new ByteWriter(128 + sql.length + 16 * parameters.length);
  const int = (width: 2 | 4, value: number) => {
    const at = out.skip(width);
    if (width === 2) out.bytes.writeUInt16BE(value, at);
    else out.bytes.writeInt32BE(value, at);
  };
  const text = (value: string, length = Buffer.byteLength(value)) => {
    const at = out.skip(length);
    out.bytes.write(value, at);
  };
  const message = (type: number, fields: () => void) => {
    const start = out.skip(HEADER_BYTES);
    fields();
    out.bytes[start] = type;
    out.bytes.writeInt32BE(out.length - start - 1, start + 1);
  };
  message(Frontend.Parse, () => text(`\0${sql}\0\0\0`));
  message(Frontend.Bind, () => {
    // The unnamed portal, the unnamed statement, and no format codes.
    int(4, 0);
    int(2, parameters.length);
    for (const parameter of parameters) {
      const length = parameter === null ? -1 : Buffer.byteLength(parameter);
      int(4, length);
      if (parameter) text(parameter, length);
    }
    int(2, 0);
  });
  out.copy(RUN);
  return out.written;
}

export function describeMessages(sql: string): Buffer {
  return Buffer.concat([parse("", sql), DESCRIBE]);
}

export function readParameterTypes(message: Buffer): number[] {
  const reader = new FieldReader(message);
  return Array.from({ length: reader.int16() }, () => reader.oid());
}

export function readColumns(message: Buffer): { name: string; oid: number }[] {
  const reader = new FieldReader(message);
  const columns = [];
  for (let left = reader.int16(); left > 0; left--) {
    const name = reader.string().toString();
    reader.offset += 6;
    columns.push({ name, oid: reader.oid() });
    reader.offset += 8;
  }
  return columns;
}

export function readRow(message: Buffer, types: readonly Type[]): Value[] {
  let at = HEADER_BYTES + 2;
  return types.map(({ decode }) => {
    const length = message.readInt32BE(at);
    at += 4 + Math.max(0, length);
    return length < 0 ? null : decode(message.toString("utf8", at - length, at));
  });
}

export function errorOf(fields: ReturnType<typeof readErrorFields>): DatabaseError {
  const { C: sqlstate = "XX000", M = "", D: detail, H: hint, P } = fields;
  return new DatabaseError(M, { sqlstate, detail, hint, position: P ? Number(P) : undefined }, CONFLICT.test(sqlstate));
}

export function readError(message: Buffer): DatabaseError {
  return errorOf(readErrorFields(message));
}
