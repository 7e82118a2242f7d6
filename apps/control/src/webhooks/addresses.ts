import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import { BlockList, isIP, type LookupFunction } from "node:net";

/** Private, local, reserved and multicast networks. The last is Azure's host service, which only looks public. */
const PRIVATE_IPV4 = [
  "0.0.0.0/8",
  "10.0.0.0/8",
  "100.64.0.0/10",
  "127.0.0.0/8",
  "169.254.0.0/16",
  "172.16.0.0/12",
  "192.0.0.0/24",
  "192.0.2.0/24",
  "192.88.99.0/24",
  "192.168.0.0/16",
  "198.18.0.0/15",
  "198.51.100.0/24",
  "203.0.113.0/24",
  "224.0.0.0/3",
  "168.63.129.16/32",
];

function networks(family: "ipv4" | "ipv6", subnets: string[]): BlockList {
  const list = new BlockList();
  for (const subnet of subnets) {
    const [address = "", bits] = subnet.split("/");
    list.addSubnet(address, Number(bits), family);
  }
  return list;
}

const throughNat64 = (subnet: string) => `64:ff9b::${subnet.replace(/\d+$/, (bits) => String(96 + Number(bits)))}`;

const privateIpv4 = networks("ipv4", PRIVATE_IPV4);
/** Global unicast, and NAT64, by which an IPv6-only host reaches IPv4. Mapped and local forms all lie outside. */
const routableIpv6 = networks("ipv6", ["2000::/3", "64:ff9b::/96"]);
/** Within those: Teredo and other protocols' own, 6to4, documentation, and private IPv4 through NAT64. */
const privateIpv6 = networks("ipv6", [
  "2001::/23",
  "2002::/16",
  "2001:db8::/32",
  "3fff::/20",
  ...PRIVATE_IPV4.map(throughNat64),
]);

/** False for any text that is not an IP address in its usual spelling. */
export function isPublicAddress(address: string): boolean {
  if (isIP(address) === 4) return !privateIpv4.check(address, "ipv4");
  if (isIP(address) !== 6 || address.includes("%")) return false;
  return routableIpv6.check(address, "ipv6") && !privateIpv6.check(address, "ipv6");
}

/** Whether the URL itself gives that away. Its parser has by now turned `0x7f.1` and the like into the usual form. */
export function namesPrivateHost({ hostname }: URL): boolean {
  const host = hostname.replace(/^\[|\]$/g, "");
  return isIP(host) ? !isPublicAddress(host) : /(^|\.)localhost\.*$/.test(host);
}

export type Resolve = (hostname: string) => Promise<LookupAddress[]>;

export const resolveAll: Resolve = (hostname) => lookup(hostname, { all: true });

/**
 * A socket's `lookup`, for use with `autoSelectFamily`. Given a `refusal`, it fails with that if any address is private.
 * The socket dials the very addresses that passed, so a name that changes its answer gains nothing.
 */
export function guardedLookup(resolve: Resolve, refusal?: () => Error): LookupFunction {
  return (hostname, _options, done) => {
    resolve(hostname).then(
      (addresses) => {
        const isRefused = refusal && !addresses.every(({ address }) => isPublicAddress(address));
        done(isRefused ? refusal() : null, addresses);
      },
      (error) => done(error, []),
    );
  };
}
