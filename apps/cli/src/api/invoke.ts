import type { DescMethod, JsonObject, Message } from "@bufbuild/protobuf";
import { readJsonRequest } from "@gate/control/server/json-request";
import { readSettings } from "@gate/shared/config/load";
import { GateError } from "@gate/shared/errors";
import { toJsonReply } from "@gate/shared/rpc/json-reply";
import { httpRoute, isJsonObject } from "@gate/shared/rpc/rules";
import type { Command } from "commander";
import { controlClient } from "../client.ts";
import { ROLLOUT_MS } from "../rollout/report.ts";
import type { Flag } from "./flags.ts";
import { objectSchema } from "./object-schema.ts";
import { printList, printObject } from "./print.ts";
import { readDocuments, readTextOrInput } from "./yaml-file.ts";

type Fields = Record<string, unknown>;
type Send = (request: Message, options: { signal: AbortSignal }) => Promise<Message>;

const PAGE_SIZE = 1000;

/** Runs a command that stands for one RPC. `named` holds its arguments, by field. */
export async function invoke(rpc: DescMethod, flags: Flag[], named: Fields, command: Command): Promise<void> {
  const { file, json, limit } = command.opts<{ file?: string; json?: boolean; limit?: number }>();
  const route = httpRoute(rpc);
  const fields = file ? await fieldsIn(file, rpc) : {};
  for (const { option, path, isFile } of flags) {
    const value = command.getOptionValue(option.attributeName());
    if (value !== undefined) setAt(fields, path, isFile ? await readTextOrInput(value) : value);
  }
  if (route.method === "PATCH" && Object.keys(fields).length === 0) command.error("error: give a field to change");
  const params: Fields = {};
  for (const [name, value] of Object.entries(named)) {
    if (value !== undefined) (route.pathFields.some((field) => field.name === name) ? params : fields)[name] = value;
  }

  // Control's own reader makes the message, so a mistake gets the words that the API would give it.
  const query = new URLSearchParams(
    route.body ? {} : Object.entries(fields).map(([name, value]) => [name, String(value)]),
  );
  const request = readJsonRequest(rpc, route, { params, query, body: Buffer.from(JSON.stringify(fields)) });
  const client: Record<string, unknown> = await controlClient();
  const send = async (message: Message) =>
    toJsonReply(
      rpc.output,
      await (client[rpc.localName] as Send)(message, { signal: AbortSignal.timeout(ROLLOUT_MS) }),
    );

  if (limit === undefined) {
    const reply = await send(request);
    if (json) console.log(JSON.stringify(reply));
    else printObject(reply);
    return;
  }
  const list = rpc.output.fields.find(({ fieldKind }) => fieldKind === "list");
  if (!list?.message) throw new Error(`${rpc.name} returns no list`);
  const items: JsonObject[] = [];
  let page: JsonObject = {};
  do {
    const pageSize = Math.min(PAGE_SIZE, limit ? limit - items.length : PAGE_SIZE);
    page = await send(Object.assign(request, { pageSize, pageToken: page.next_page_token ?? "" }));
    items.push(...(page[list.name] as JsonObject[]));
  } while (page.next_page_token && (!limit || items.length < limit));
  if (json) console.log(JSON.stringify({ ...page, [list.name]: items }));
  else printList(list.message, items);
  if (page.next_page_token) console.error(`there are more than these ${items.length}: raise --limit`);
}

async function fieldsIn(file: string, rpc: DescMethod): Promise<Fields> {
  const [source, another] = await readDocuments(file);
  if (!source || another) throw new GateError("invalid_argument", `${file} holds several documents: use gate apply`);
  const fields = readSettings(source, file, objectSchema(httpRoute(rpc).body ?? rpc.input), { needsVariables: true });
  // As in the API, null clears a field.
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, value ?? null]));
}

function setAt(fields: Fields, [name = "", ...rest]: string[], value: unknown): void {
  if (rest.length === 0) {
    fields[name] = value;
    return;
  }
  const known = fields[name];
  const nested = isJsonObject(known) ? known : {};
  setAt(nested, rest, value);
  fields[name] = nested;
}
