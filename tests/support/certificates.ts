import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "./cleanup.ts";
import { run, stdoutOf } from "./processes.ts";

/** A new authority and a server certificate from it, as PEM and as files. A test that uses it says `needs("openssl")`. */
export async function issueCertificate(names = "DNS:localhost,IP:127.0.0.1") {
  const cwd = tempDir();
  const request = "req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256";
  const openssl = (args: string) => stdoutOf(run("openssl", `${request} ${args}`.split(" "), { cwd }));
  await openssl("-subj /CN=authority -keyout ca.key -out ca.crt");
  await openssl(
    `-subj /CN=server -keyout server.key -out server.crt -CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE -addext subjectAltName=${names}`,
  );
  const [caFile, certFile, keyFile] = ["ca.crt", "server.crt", "server.key"].map((name) => join(cwd, name));
  const [ca, cert, key] = [caFile, certFile, keyFile].map((file) => readFileSync(file, "utf8"));
  return { ca, cert, key, caFile, certFile, keyFile };
}
