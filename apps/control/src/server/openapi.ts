import { type DescField, type DescMessage, type DescMethod, ScalarType } from "@bufbuild/protobuf";
import { StructSchema, TimestampSchema } from "@bufbuild/protobuf/wkt";
import { ControlPlaneService } from "@gate/shared/gen/gate/v1/controlplane_pb";
import { Format, Role } from "@gate/shared/gen/gate/v1/options_pb";
import { packageVersion } from "@gate/shared/package-root";
import { HOLDERS } from "@gate/shared/rpc/roles";
import { API_PREFIX, fieldRules, httpRoute, nestedMessage, rpcRules } from "@gate/shared/rpc/rules";
import { API_METHODS } from "@gate/shared/rpc/services";
import { STATUSES } from "@gate/shared/rpc/statuses";
import { isAnonymous } from "../api/call.ts";
import { FORMATS } from "../api/formats.ts";
import { commentOn } from "./proto-comments.ts";

type Schemas = Record<string, object>;

const SCALARS: Partial<Record<ScalarType, object>> = {
  [ScalarType.STRING]: { type: "string" },
  [ScalarType.BOOL]: { type: "boolean" },
  [ScalarType.UINT32]: { type: "integer", minimum: 0 },
  [ScalarType.UINT64]: { type: ["integer", "string"] },
  [ScalarType.DOUBLE]: { type: "number" },
  [ScalarType.BYTES]: { type: "string", contentEncoding: "base64" },
};

const objectOf = (properties: Schemas, required = Object.keys(properties)) => ({
  type: "object",
  properties,
  required,
});
const sentences = (...parts: (string | undefined)[]) => parts.filter(Boolean).join(" ") || undefined;
const reference = (name: string) => ({ $ref: `#/components/schemas/${name}` });
const json = (schema: object) => ({ "application/json": { schema } });

const ERROR = objectOf({
  error: objectOf({ code: { type: "string", enum: Object.keys(STATUSES) }, message: { type: "string" } }),
});
const ORGANIZATION_HEADER = {
  name: "X-Org-ID",
  in: "header",
  description: "The organization that the root key acts in, or to sign in to, by name or id.",
  schema: { type: "string" },
};

/** The JSON API in OpenAPI 3.1, derived from the protos' descriptors. */
export function openApiDocument(): object {
  const schemas: Schemas = { Error: ERROR };
  const paths: Record<string, Schemas> = {};
  for (const method of API_METHODS) {
    const route = httpRoute(method);
    const path = API_PREFIX + route.path;
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(method, schemas) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "Gate admin API", description: commentOn(ControlPlaneService), version: packageVersion },
    security: [{ bearer: [] }],
    paths,
    components: { schemas, securitySchemes: { bearer: { type: "http", scheme: "bearer" } } },
  };
}

function whoMayCall(method: DescMethod): string {
  const { role } = rpcRules(method);
  if (role === Role.ANYONE) return "Needs no key.";
  return role === Role.USER
    ? "Needs an identity's token, or the role readonly."
    : `Needs the role ${HOLDERS[role][0]}.`;
}

function operationOf(method: DescMethod, schemas: Schemas): object {
  const route = httpRoute(method);
  const parameter = (place: "path" | "query") => (field: DescField) => {
    const { description, ...schema } = fieldSchema(field, schemas, false);
    return { name: field.name, in: place, required: place === "path", description, schema };
  };
  const body = route.body && messageSchema(route.body, schemas, route.method === "PATCH", route.pathFields);
  return {
    operationId: method.name,
    tags: [route.path.split("/")[1]],
    description: sentences(commentOn(method), body ? undefined : commentOn(method.input), whoMayCall(method)),
    security: isAnonymous(method) ? [] : undefined,
    parameters: [
      ...route.pathFields.map(parameter("path")),
      ...route.queryFields.map(parameter("query")),
      ORGANIZATION_HEADER,
    ],
    requestBody: body && { required: true, content: json(body) },
    responses: {
      200: {
        description: "Success.",
        content: replyOf(method, schemas),
      },
      default: { description: "A refusal or a failure.", content: json(reference("Error")) },
    },
  };
}

/** The schema of JSON lines is that of each line. */
function replyOf(method: DescMethod, schemas: Schemas): object {
  const type = httpRoute(method).mediaType || "application/json";
  return { [type]: type.endsWith("json") ? { schema: messageSchema(method.output, schemas, false) } : {} };
}

/** Adds the message to `schemas` and refers to it. In a patch no field is required, and any may be null. */
function messageSchema(message: DescMessage, schemas: Schemas, isPatch: boolean, inPath: DescField[] = []): object {
  const name = isPatch ? `${message.name}Patch` : message.name;
  const fields = message.fields.filter((field) => !inPath.includes(field));
  schemas[name] ??= {
    description: commentOn(message),
    ...objectOf(
      Object.fromEntries(fields.map((field) => [field.name, fieldSchema(field, schemas, isPatch)])),
      fields.filter((field) => !isPatch && fieldRules(field).required).map((field) => field.name),
    ),
  };
  return reference(name);
}

function fieldSchema(field: DescField, schemas: Schemas, isPatch: boolean) {
  const rules = fieldRules(field);
  let schema = valueSchema(field, schemas, isPatch);
  if (field.fieldKind === "list") schema = { type: "array", items: schema };
  if (field.fieldKind === "map") schema = { type: "object", additionalProperties: schema };
  if (field.fieldKind === "message" || (isPatch && !rules.required)) schema = { anyOf: [schema, { type: "null" }] };
  const description = sentences(
    commentOn(field),
    rules.format === Format.UNSPECIFIED ? undefined : `Must be ${FORMATS[rules.format].hint}.`,
    field.scalar === ScalarType.UINT64 ? "A string beyond 2^53." : undefined,
  );
  return { ...schema, description, readOnly: rules.outputOnly || undefined, writeOnly: rules.secret || undefined };
}

function valueSchema(field: DescField, schemas: Schemas, isPatch: boolean): object {
  const nested = nestedMessage(field);
  if (nested) return messageSchema(nested, schemas, isPatch);
  if (field.message === TimestampSchema) return { type: "string", format: "date-time" };
  if (field.message === StructSchema) return { type: "object" };
  const scalar = field.scalar && SCALARS[field.scalar];
  if (!scalar) throw new Error(`${field} has a type that the JSON API does not describe`);
  const rules = fieldRules(field);
  return {
    enum: rules.words.length > 0 ? rules.words : undefined,
    default: (!isPatch && rules.defaultWord) || undefined,
    maximum: rules.max || undefined,
    ...scalar,
  };
}
