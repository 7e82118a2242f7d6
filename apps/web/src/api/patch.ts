import { create, type DescMessage, type MessageInitShape, type MessageShape, toJson } from "@bufbuild/protobuf";
import { nestedMessage } from "@gate/shared/rpc/rules";

/**
 * The update that makes `current` into `wanted`. It names only what differs, since some fields need a higher role than
 * others, and it carries the version, so that control refuses it if someone else was quicker.
 */
export function patchOf<Schema extends DescMessage>(
  schema: Schema,
  current: MessageShape<Schema> & { id: string; version: number },
  wanted: MessageInitShape<Schema>,
  alsoChanged: string[] = [],
) {
  const jsonOf = (message: MessageShape<Schema>) =>
    toJson(schema, message, { useProtoFieldName: true }) as Record<string, unknown>;
  const [before, after] = [jsonOf(current), jsonOf(create(schema, wanted))];
  const paths = schema.fields
    .filter(
      ({ name, localName }) => localName in wanted && JSON.stringify(before[name]) !== JSON.stringify(after[name]),
    )
    .flatMap((field) => {
      const parts = after[field.name] ? nestedMessage(field)?.fields : undefined;
      return parts?.map(({ name }) => `${field.name}.${name}`) ?? field.name;
    });
  const changes = { ...wanted, version: current.version };
  return { ref: current.id, changes, updateMask: { paths: [...paths, ...alsoChanged, "version"] } };
}
