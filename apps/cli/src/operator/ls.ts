import { create } from "@bufbuild/protobuf";
import { ListMyResourcesResponseSchema, type MyResource } from "@gate/shared/gen/gate/v1/operator_pb";
import { controlClient } from "../client.ts";
import { formatTable } from "../table.ts";
import { myResources, pendingRequests } from "./lists.ts";
import { formatTime, hint, note, printJson } from "./output.ts";

const HEADINGS = ["name", "protocol", "environment", "access", "until", "may ask for", "notes"];

const isUsable = ({ access, passthrough }: MyResource) => access !== "" || passthrough;

export async function listResources({ json }: { json?: boolean }): Promise<void> {
  const client = await controlClient();
  const resources = await myResources(client);
  if (json) return printJson(ListMyResourcesResponseSchema, create(ListMyResourcesResponseSchema, { resources }));
  if (resources.length === 0) return note("There are no resources yet: ask an admin to add one.");

  const [me, pending] = await Promise.all([client.getMe(), pendingRequests(client)]);
  const asked = new Set(pending.filter((one) => one.identity === me.name && !one.request).map((one) => one.resource));
  const usableFirst = resources.toSorted((one, other) => Number(isUsable(other)) - Number(isUsable(one)));
  const rows = usableFirst.map((resource) => rowOf(resource, asked.has(resource.name)));
  console.log(formatTable(HEADINGS, rows));
  if (me.type === "key") hint('A key has no grants. To see your own, use "gate login".');
  else if (!resources.some(isUsable)) hint('Ask for access with: gate request NAME --for 1h --reason "…" --wait');
}

function rowOf(resource: MyResource, isAsked: boolean): string[] {
  const { name, protocol, environment, access, expiresAt, nextStartsAt, maxDuration } = resource;
  const until = expiresAt ? formatTime(expiresAt) : access && "no end";
  const mayAsk = resource.requestable ? (maxDuration && `up to ${maxDuration}`) || "any duration" : "";
  const notes = [
    isAsked && "your request is pending",
    resource.quotaUsedUp && "a grant's quota is used up",
    nextStartsAt && `a grant starts ${formatTime(nextStartsAt)}`,
    !resource.online && "no connector is online",
  ];
  const cells = [name, protocol, environment, resource.passthrough ? "own login" : access, until, mayAsk];
  return [...cells.map((cell) => cell || "-"), notes.filter(Boolean).join("; ")];
}
