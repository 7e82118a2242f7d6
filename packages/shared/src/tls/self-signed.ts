import { hostname } from "node:os";

export interface PemPair {
  cert: string;
  key: string;
}

const DAY_MS = 86_400_000;
const DNS_NAME = 2;
const IP_ADDRESS = 7;

/** A certificate for this host's name and loopback. It encrypts, and proves nothing to a client that has not pinned it. */
export async function selfSignedPair(): Promise<PemPair> {
  const { generate } = await import("selfsigned");
  const pems = await generate([{ name: "commonName", value: "Gate" }], {
    keyType: "ec",
    algorithm: "sha256",
    // A day early, for clients whose clocks run behind.
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + 824 * DAY_MS),
    extensions: [
      { name: "extKeyUsage", serverAuth: true },
      {
        name: "subjectAltName",
        altNames: [
          { type: DNS_NAME, value: "localhost" },
          { type: DNS_NAME, value: hostname() },
          { type: IP_ADDRESS, ip: "127.0.0.1" },
          { type: IP_ADDRESS, ip: "::1" },
        ],
      },
    ],
  });
  return { cert: pems.cert, key: pems.private };
}
