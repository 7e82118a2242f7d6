import type { DeclaredParameter, ParameterType } from "@gate/shared/endpoints/parameters";
import { type Endpoint, mayCall } from "../../session/directory.ts";
import type { Admission } from "../http/admission.ts";
import { argumentOf, parametersOf } from "./arguments.ts";

const SCHEMAS: Record<ParameterType, object> = {
  string: { type: "string" },
  integer: { type: "integer", format: "int64" },
  decimal: { type: ["string", "number"], format: "decimal" },
  boolean: { type: "boolean" },
  date: { type: "string", format: "date" },
  timestamp: { type: "string", format: "date-time" },
  uuid: { type: "string", format: "uuid" },
  json: {},
  bytes: { type: "string", contentEncoding: "base64" },
};

const text = { type: "string" };
const object = (properties: object, required: string[]) => ({ type: "object", properties, required });
const column = object({ name: text, type: text, masked: { type: "boolean" } }, ["name", "type"]);
const rows = { type: "array", items: { type: "array", items: {} } };

const COMPONENTS = {
  securitySchemes: { token: { type: "http", scheme: "bearer" } },
  schemas: {
    Result: object({ columns: { type: "array", items: column }, rows, row_count: { type: "integer" } }, [
      "columns",
      "rows",
      "row_count",
    ]),
    Error: object({ error: object({ code: text, message: text }, ["code", "message"]) }, ["error"]),
  },
};

const json = (name: string) => ({ "application/json": { schema: { $ref: `#/components/schemas/${name}` } } });

const RESPONSES = {
  200: {
    description: "The result",
    content: { ...json("Result"), "application/x-ndjson": { schema: text }, "text/csv": { schema: text } },
  },
  default: { description: "A refusal, or the database's error", content: json("Error") },
};

const isRequired = (parameter: DeclaredParameter) => !parameter.optional && parameter.default === undefined;

function schemaOf(parameter: DeclaredParameter): object {
  const { type = "string", list, description, default: written } = parameter;
  const schema = list ? { type: "array", items: SCHEMAS[type] } : SCHEMAS[type];
  const defaults: Partial<Record<ParameterType, () => unknown>> = {
    integer: () => Number(written),
    boolean: () => argumentOf(parameter, undefined),
    json: () => JSON.parse(written ?? ""),
  };
  const byDefault = written === undefined ? undefined : (defaults[type]?.() ?? written);
  return { ...schema, description: description || undefined, default: byDefault };
}

function pathOf(endpoint: Endpoint, { resource, dialect }: Admission): object {
  const parameters = parametersOf(endpoint, dialect);
  const required = parameters.filter(isRequired).map(({ name }) => name);
  const schema = object(Object.fromEntries(parameters.map((one) => [one.name, schemaOf(one)])), required);
  const operation = (method: string) => ({
    operationId: `${method}-${endpoint.name}`,
    description: endpoint.description || undefined,
    responses: RESPONSES,
  });
  const inQuery = (one: DeclaredParameter) => ({
    name: one.name,
    in: "query",
    required: isRequired(one),
    schema: schemaOf(one),
  });
  const content = { "application/json": { schema }, "application/x-www-form-urlencoded": { schema } };
  // Only a connector's judgement can tell for sure, and it refuses a GET that writes.
  const plainlyWrites = /^\s*(?:insert|update|delete|merge|replace)\b/i.test(endpoint.sql);
  return {
    parameters: [{ name: "X-Gate-Resource", in: "header", required: true, schema: { ...text, const: resource } }],
    get: plainlyWrites ? undefined : { ...operation("get"), parameters: parameters.map(inQuery) },
    post: { ...operation("post"), requestBody: { required: required.length > 0, content } },
  };
}

/** The endpoints of one resource that the caller may call. It shows none of their SQL. */
export function openApiDocument(admission: Admission): object {
  const { directory, user, resource } = admission;
  const hasGrant = directory.accessOf(user, resource, Date.now()) !== undefined;
  const callable = [...directory.endpoints.values()]
    .filter((one) => one.resource === resource && (one.groups ? mayCall(user, one) : hasGrant))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  return {
    openapi: "3.1.0",
    info: { title: `Endpoints of ${resource}`, version: "1" },
    security: [{ token: [] }],
    paths: Object.fromEntries(callable.map((one) => [`/endpoints/${one.name}`, pathOf(one, admission)])),
    components: COMPONENTS,
  };
}
