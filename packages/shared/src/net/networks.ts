import { BlockList, isIP } from "node:net";
import { z } from "zod";

const familyOf = (address: string) => (isIP(address) === 4 ? "ipv4" : "ipv6");

/** A setting's address, or network in CIDR notation. */
export const network = z.string().refine((text) => {
  const [, address = "", bits = 0] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}, 'expected an address or a network, such as "10.0.0.0/8"');

/** Returns a test of whether an address lies in one of `networks`. */
export function memberOf(networks: readonly string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const [address = "", bits] of networks.map((text) => text.split("/"))) {
    if (bits) list.addSubnet(address, Number(bits), familyOf(address));
    else list.addAddress(address, familyOf(address));
  }
  return (address) => isIP(address) !== 0 && list.check(address, familyOf(address));
}
