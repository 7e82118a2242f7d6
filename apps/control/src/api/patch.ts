import { clone, create, type DescMessage, type MessageInitShape, type MessageShape } from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import type { FieldMask } from "@bufbuild/protobuf/wkt";
import { GateError } from "@gate/shared/errors";
import { fieldRules, nestedMessage } from "@gate/shared/rpc/rules";
import { fieldError } from "./field-error.ts";
import { validate } from "./validate.ts";

interface UpdateRequest<Schema extends DescMessage> {
  changes?: MessageShape<Schema> & { version: number };
  updateMask?: FieldMask;
}

/** An update: the fields to change, and their new values. Lists and maps are replaced whole. */
export class Patch<Schema extends DescMessage> {
  readonly #changes: ReflectMessage;
  readonly #paths: string[];
  readonly #version?: number;

  constructor(
    private readonly schema: Schema,
    request: UpdateRequest<Schema>,
  ) {
    const { changes, updateMask } = request;
    const sent = reflect(schema, changes);
    this.#paths = updateMask?.paths.length ? [...new Set(updateMask.paths)] : populatedPaths(sent);
    this.#version = changes?.version || (this.touches("version") ? 0 : undefined);
    this.#changes = reflect(schema);
    for (const path of this.#paths) copyPath(sent, this.#changes, path.split("."));
    // The request is audited. What lies outside the mask is neither checked nor applied, so it must not show there.
    Object.assign(request, { changes: this.#changes.message });
  }

  touches(field: string): boolean {
    return this.#paths.some((path) => path.split(".")[0] === field);
  }

  /** The object as it would be after the update, which must be as valid as a new one. */
  applyTo(current: MessageInitShape<Schema> & { version?: number }): MessageShape<Schema> {
    if (this.#version !== undefined && this.#version !== current.version) {
      throw staleVersion(this.#version, current.version);
    }
    const merged = clone(this.schema, create(this.schema, current));
    for (const path of this.#paths) copyPath(this.#changes, reflect(this.schema, merged), path.split("."));
    validate(this.schema, merged);
    return merged;
  }
}

export function staleVersion(named: number, current: number | undefined): GateError {
  const problem = `the change was made against ${named}, but the current version is ${current}`;
  return new GateError("aborted", `version: ${problem}: read it again`);
}

function populatedPaths(message: ReflectMessage): string[] {
  return message.fields
    .filter((field) => message.isSet(field))
    .flatMap((field) =>
      field.fieldKind === "message" && nestedMessage(field)
        ? populatedPaths(message.get(field)).map((path) => `${field.name}.${path}`)
        : [field.name],
    );
}

function copyPath(from: ReflectMessage, to: ReflectMessage, [name, ...rest]: string[]): void {
  const field = to.fields.find((candidate) => candidate.name === name);
  if (field && rest.length === 0) {
    if (fieldRules(field).outputOnly) return;
    if (from.isSet(field)) to.set(field, from.get(field));
    else to.clear(field);
  } else if (field?.fieldKind === "message" && nestedMessage(field)) {
    const nested = to.get(field);
    copyPath(from.get(field), nested, rest);
    to.set(field, nested);
  } else throw fieldError("update_mask", `must name only fields of ${to.desc.name}`);
}
