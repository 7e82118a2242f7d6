import type { DescMethod } from "@bufbuild/protobuf";
import { commentOn } from "@gate/control/server/proto-comments";
import { httpRoute } from "@gate/shared/rpc/rules";
import { API_SERVICES } from "@gate/shared/rpc/services";
import { type Command, InvalidArgumentError } from "commander";
import { flagsFor } from "./flags.ts";

const VERBS = { GET: "get", POST: "create", PATCH: "update", DELETE: "delete" };
const PAGING = ["page_size", "page_token"];
const DEFAULT_LIMIT = 1000;

/** Adds a command for each collection of the API, with a subcommand for each of its routes. */
export function addApiCommands(gate: Command): void {
  const rpcs = API_SERVICES.flatMap(({ methods }) => methods).filter(({ methodKind }) => methodKind === "unary");
  const pathOf = (rpc: DescMethod) => httpRoute(rpc).path.replace(/\{\w+\}/g, "*");
  const lists = rpcs.filter((rpc) => rpc.name.startsWith("List") && !pathOf(rpc).startsWith("/me/"));
  gate.commandsGroup("The API's collections:");
  for (const list of lists) {
    const name = list.name
      .replace("List", "")
      .replace(/(?<=.)[A-Z]/g, "-$&")
      .toLowerCase();
    const collection = gate.command(name);
    const base = pathOf(list);
    for (const rpc of rpcs) {
      const rest = `${pathOf(rpc)}/`.startsWith(`${base}/`) ? pathOf(rpc).slice(base.length) : undefined;
      const { method } = httpRoute(rpc);
      const action = method === "POST" ? /^\/\*\/([\w-]+)$/.exec(rest ?? "")?.[1] : undefined;
      if (rpc === list) addCommand(collection, "list", rpc);
      else if (rest === "" || rest === "/*") addCommand(collection, VERBS[method], rpc);
      else if (action && !lists.some((other) => pathOf(other) === pathOf(rpc))) addCommand(collection, action, rpc);
    }
    collection.description(collection.commands.map((command) => command.name()).join(", "));
  }
}

function addCommand(collection: Command, verb: string, rpc: DescMethod): void {
  const { pathFields, queryFields, body } = httpRoute(rpc);
  const command = collection.command(verb).description(commentOn(rpc) ?? "");
  const takesName = verb === "create" && body?.field.name !== undefined;
  const positional = pathFields.map(({ name }) => name);
  for (const field of pathFields)
    command.argument(field.name === "ref" ? "<name-or-id>" : `<${field.name}>`, commentOn(field));
  if (takesName) {
    command.argument("[name]", "The same as --name.");
    positional.push("name");
  }
  const fields = (body?.fields ?? queryFields).filter(
    (field) =>
      !pathFields.includes(field) && !PAGING.includes(field.name) && !(verb === "create" && field.name === "version"),
  );
  const flags = flagsFor(fields);
  for (const { option } of flags) command.addOption(option);
  if (body && fields.length > 0) {
    command.option("-f, --file <file>", "Fields, secret ones too, in YAML or JSON. - is standard input.");
  }
  if (verb === "list") command.option("--limit <count>", "The most to list. 0 lists all.", parseLimit, DEFAULT_LIMIT);
  command.option("--json", "Print JSON.").action(async () => {
    const named = Object.fromEntries(positional.map((name, index) => [name, command.args[index]]));
    await (await import("./invoke.ts")).invoke(rpc, flags, named, command);
  });
}

function parseLimit(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a whole number.");
}
