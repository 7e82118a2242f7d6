import { once } from "node:events";
import { type AddressInfo, isIPv6, type Server } from "node:net";
import type { Address } from "../config/fields.ts";
import { GateError, messageOf, systemCodeOf } from "../errors.ts";

/** Room for a pool that opens all its connections at once. The kernel may cap it lower. */
const BACKLOG = 4096;

/** Starts listening and returns the bound address. A failure names `settingName`, by which the user can change it. */
export async function listen(server: Server, address: Address, settingName: string): Promise<Required<Address>> {
  try {
    await once(server.listen({ ...address, backlog: BACKLOG }), "listening");
  } catch (error) {
    const message = `cannot listen on ${formatAddress(address)}: ${reasonOf(error, address)}; change it with ${settingName}`;
    throw new GateError("failed_precondition", message, { cause: error });
  }
  const bound = server.address() as AddressInfo;
  return { host: bound.address, port: bound.port };
}

export function formatAddress({ host = "", port }: Address): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

function reasonOf(error: unknown, { host, port }: Address): string {
  switch (systemCodeOf(error)) {
    case "EADDRINUSE":
      return `port ${port} is already in use`;
    case "EACCES":
      return `this user may not use port ${port}`;
    case "EADDRNOTAVAIL":
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return `${host} is not an address of this machine`;
    default:
      return messageOf(error);
  }
}
