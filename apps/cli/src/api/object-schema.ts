import { type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import { StructSchema, TimestampSchema } from "@bufbuild/protobuf/wkt";
import { parseTime, TIME_HINT } from "@gate/control/api/times";
import { fieldRules, nestedMessage } from "@gate/shared/rpc/rules";
import { z } from "zod";

/**
 * The types of a message's fields, by which YAML's scalars are read. Control checks the rest. Fields that only control
 * sets are dropped, so that what `get --json` printed can be sent back.
 */
export function objectSchema(message: DescMessage): z.ZodType<Record<string, unknown>> {
  const shape = message.fields.map((field) => {
    const type = fieldRules(field).outputOnly ? z.unknown().transform(() => undefined) : fieldSchema(field);
    return [field.name, type.optional()];
  });
  return z.strictObject(Object.fromEntries(shape));
}

function fieldSchema(field: DescField): z.ZodType {
  if (field.fieldKind === "list") return z.array(valueSchema(field));
  return field.fieldKind === "map" ? z.record(z.string(), valueSchema(field)) : valueSchema(field);
}

function valueSchema(field: DescField): z.ZodType {
  const nested = nestedMessage(field);
  if (nested) return objectSchema(nested);
  if (field.message === StructSchema) return z.record(z.string(), z.unknown());
  if (field.message === TimestampSchema) {
    return z
      .string()
      .refine(parseTime, `must be ${TIME_HINT}`)
      .transform((text) => parseTime(text)?.toISOString());
  }
  if (field.scalar === ScalarType.BOOL) return z.boolean();
  if (field.scalar === ScalarType.UINT32)
    return z
      .number()
      .int()
      .min(0)
      .max(2 ** 32 - 1);
  return field.scalar === ScalarType.UINT64 ? z.number().int().min(0) : z.string();
}
