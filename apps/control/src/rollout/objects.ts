import { create, type DescMethod, type JsonObject, type Message, toJson } from "@bufbuild/protobuf";
import { fieldRules, httpRoute } from "@gate/shared/rpc/rules";
import type { Call, UnaryHandler } from "../api/call.ts";
import { handlerOf } from "../api/handlers.ts";
import { validate } from "../api/validate.ts";
import { authorize } from "../auth/roles.ts";
import { readJsonRequest } from "../server/json-request.ts";
import { MAX_PAGE_SIZE } from "../store/paging.ts";
import type { Kind } from "./kinds.ts";

/** An object as the store has it. `fields` are those that can be set, less the empty ones and the secrets. */
export interface StoredObject {
  id: string;
  fields: JsonObject;
}

/** An object as a request gives it. */
export interface WantedObject {
  message: Message;
  fields: JsonObject;
  /** The fields that it names, with an empty value too. */
  given: string[];
}

/** The objects of one kind, changed by the API's own handlers, and so with the same checks and audit events. */
export class Objects {
  constructor(
    private readonly tx: Call,
    private readonly kind: Kind,
  ) {}

  read(json: JsonObject): WantedObject {
    const rpc = this.kind.rpcs.create;
    const parts = { params: {}, query: new URLSearchParams(), body: Buffer.from(JSON.stringify(json)) };
    const message = readJsonRequest(rpc, httpRoute(rpc), parts);
    validate(rpc.input, message);
    return { message, fields: this.#fieldsOf(message), given: this.#settable().filter((name) => name in json) };
  }

  async list(): Promise<StoredObject[]> {
    const objects: StoredObject[] = [];
    let pageToken = "";
    do {
      const page = await this.#call(this.kind.rpcs.list, { pageSize: MAX_PAGE_SIZE, pageToken });
      for (const message of page[this.kind.plural] as Message[]) objects.push(this.#stored(message));
      pageToken = String(page.nextPageToken);
    } while (pageToken);
    return objects;
  }

  /** `secret` is one that control made for the object. */
  async create({ message }: WantedObject): Promise<StoredObject & { secret: string | undefined }> {
    const created = await this.#call(this.kind.rpcs.create, message);
    return { ...this.#stored(created), secret: created.secret ? String(created.secret) : undefined };
  }

  async update(id: string, { message }: WantedObject, paths: string[]): Promise<StoredObject> {
    return this.#stored(await this.#call(this.kind.rpcs.update, { ref: id, changes: message, updateMask: { paths } }));
  }

  async delete(id: string): Promise<void> {
    await this.#call(this.kind.rpcs.delete, { ref: id });
  }

  async #call(method: DescMethod, init: Record<string, unknown>): Promise<Message & Record<string, unknown>> {
    authorize(this.tx.principal, method);
    const request = create(method.input, init);
    const step = { ...this.tx, method, request, isStep: true };
    return create(method.output, await handlerOf<UnaryHandler>(method)(request, step));
  }

  #stored(message: Message & { id?: unknown }): StoredObject {
    const fields = this.#fieldsOf(message);
    for (const name of this.kind.secrets?.fields ?? []) delete fields[name];
    return { id: String(message.id), fields };
  }

  #settable(): string[] {
    const { fields } = this.kind.rpcs.create.input;
    return fields.filter((field) => field.name !== "version" && !fieldRules(field).outputOnly).map(({ name }) => name);
  }

  /** Every list of these kinds is a set, so it is sorted. */
  #fieldsOf(message: Message): JsonObject {
    const json = toJson(this.kind.rpcs.create.input, message, { useProtoFieldName: true }) as JsonObject;
    const fields: JsonObject = {};
    for (const name of this.#settable()) {
      const value = json[name];
      if (value === undefined || (name === "attributes" && JSON.stringify(value) === "{}")) continue;
      fields[name] = Array.isArray(value) ? [...new Set(value)].sort() : value;
    }
    return fields;
  }
}
