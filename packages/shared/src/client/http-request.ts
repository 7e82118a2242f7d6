import { create, type DescMessage, type DescMethod, type MessageInitShape, toJson } from "@bufbuild/protobuf";
import { GateError } from "../errors.ts";
import { API_PREFIX, httpRoute, isJsonObject, nestedMessage } from "../rpc/rules.ts";

type Fields = Record<string, unknown>;

export interface HttpRequest {
  method: string;
  /** The path and the query. */
  target: string;
  body?: string;
}

/** The paths of the fields that the caller wrote, even with an empty value: that is how an update clears one. */
function writtenPaths(schema: DescMessage, init: Fields): string[] {
  return schema.fields.flatMap((field) => {
    const value = init[field.localName];
    if (value === undefined) return [];
    const nested = nestedMessage(field);
    if (!nested || !isJsonObject(value)) return [field.name];
    return writtenPaths(nested, value).map((path) => `${field.name}.${path}`);
  });
}

function pickPaths(json: Fields, paths: string[]): Fields {
  const picked: Fields = {};
  for (const path of paths) {
    const [name = "", ...rest] = path.split(".");
    const value = json[name];
    picked[name] =
      rest.length === 0
        ? (value ?? null)
        : { ...(picked[name] as Fields), ...pickPaths(isJsonObject(value) ? value : {}, [rest.join(".")]) };
  }
  return picked;
}

function patchBody(schema: DescMessage, init: Fields, changes: Fields): Fields {
  const mask = (init.updateMask as { paths?: string[] } | undefined)?.paths;
  const paths = mask?.length ? mask : writtenPaths(schema, (init.changes ?? {}) as Fields);
  return pickPaths(changes, changes.version ? [...paths, "version"] : paths);
}

/** One call of an RPC, as its JSON route takes it. */
export function toHttpRequest(rpc: DescMethod, init: MessageInitShape<DescMessage>): HttpRequest {
  const route = httpRoute(rpc);
  const json = toJson(rpc.input, create(rpc.input, init), { useProtoFieldName: true }) as Fields;
  let target = API_PREFIX + route.path;
  for (const { name } of route.pathFields) {
    const segment = String(json[name] ?? "");
    // A URL would fold these away, and the call would reach another route.
    if (/^\.{0,2}$/.test(segment)) throw new GateError("invalid_argument", `${name}: must be a name or an id`);
    target = target.replace(`{${name}}`, encodeURIComponent(segment));
    delete json[name];
  }
  if (!route.body) {
    const query = new URLSearchParams(Object.entries(json).map(([name, value]) => [name, String(value)])).toString();
    return { method: route.method, target: query ? `${target}?${query}` : target };
  }
  const body = route.method === "PATCH" ? patchBody(route.body, init, (json.changes ?? {}) as Fields) : json;
  return { method: route.method, target, body: JSON.stringify(body) };
}
