import { once } from "node:events";
import { renameSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { connect, TLSSocket } from "node:tls";
import { listen } from "@gate/shared/net/listen";
import { loadServerCertificate } from "@gate/shared/tls/server-certificate";
import { pino } from "pino";
import { describe, expect, test } from "vitest";
import { issueCertificate } from "../support/certificates.ts";
import { cleanUpLater, tempDir, tempFile } from "../support/cleanup.ts";
import { needs } from "../support/needs.ts";
import { until } from "../support/until.ts";

/** Serves TLS from the files. `trusts(ca)` tells whether a client that knows only `ca` accepts the server. */
async function serve(cert_file = "", key_file = "") {
  const log = [];
  const certificate = await loadServerCertificate(
    { cert_file, key_file },
    pino({}, { write: (line) => log.push(line) }),
  );
  const server = createServer((socket) => {
    new TLSSocket(socket, { isServer: true, secureContext: certificate.context() }).on("error", () => {}).resume();
  });
  const { port } = await listen(server, { host: "127.0.0.1", port: 0 }, "test");
  cleanUpLater(() => [certificate.close(), server.close()]);
  async function trusts(ca) {
    const socket = connect({ host: "127.0.0.1", port, ca, rejectUnauthorized: false });
    await once(socket, "secureConnect");
    socket.destroy();
    return socket.authorized;
  }
  return { certificate, trusts, log };
}

test("with no files the certificate is self-signed, and a client can pin it", async () => {
  const { certificate, trusts } = await serve();
  expect([await trusts(certificate.pem().cert), await trusts(undefined)]).toEqual([true, false]);
});

describe.runIf(needs("openssl"))("with files", () => {
  test("a half-renewed pair keeps the old one until its key arrives", async () => {
    const [old, next] = [await issueCertificate(), await issueCertificate()];
    const { trusts, log } = await serve(old.certFile, old.keyFile);
    writeFileSync(old.certFile, next.cert);
    await until("the warning", () => log.some((line) => line.includes("keeping the previous")));
    expect(await trusts(old.ca)).toBe(true);
    renameSync(next.keyFile, old.keyFile);
    await until("the new certificate", () => trusts(next.ca));
    expect(log.join()).not.toContain("PRIVATE KEY");
  });

  test("a swapped symlink is followed, as when Kubernetes renews a secret", async () => {
    const [old, next] = [await issueCertificate(), await issueCertificate()];
    const link = join(tempDir(), "current");
    symlinkSync(dirname(old.certFile), link);
    const { trusts, certificate } = await serve(join(link, "server.crt"), join(link, "server.key"));
    symlinkSync(dirname(next.certFile), `${link}.new`);
    renameSync(`${link}.new`, link);
    await until("the new certificate", () => trusts(next.ca));
    expect(certificate.pem()).toEqual({ cert: next.cert, key: next.key });
  });

  test("a wrong file stops the start, and is named", async () => {
    const [one, other] = [await issueCertificate(), await issueCertificate()];
    await expect(serve(one.certFile, other.keyFile)).rejects.toThrow(/tls\.key_file: .* is not the key of/);
    await expect(serve(one.certFile, one.certFile)).rejects.toThrow(/tls\.key_file: .* is not an unencrypted PEM/);
    await expect(serve(tempFile("cut.crt", one.cert + one.ca.slice(0, 200)), one.keyFile)).rejects.toThrow(
      /tls\.cert_file: .*cut\.crt/,
    );
  });
});
