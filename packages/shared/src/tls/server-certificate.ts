import { createPrivateKey, X509Certificate } from "node:crypto";
import { createSecureContext, type SecureContext } from "node:tls";
import type { TlsSettings } from "../config/fields.ts";
import { GateError, messageOf } from "../errors.ts";
import type { Logger } from "../logger.ts";
import { readTextFile } from "../text-file.ts";
import { type PemPair, selfSignedPair } from "./self-signed.ts";

export interface ServerCertificate {
  /** The current context. Ask again for each connection, since the files may have been renewed. */
  context(): SecureContext;
  pem(): PemPair;
  close(): void;
}

type Files = Pick<TlsSettings, "cert_file" | "key_file">;

/** Reading again sees renames, swapped symlinks and network mounts alike, where change notifications do not. */
const RELOAD_INTERVAL_MS = 1000;

/** Without files it uses `shared`, which another process of the same service has made, or else makes a pair. */
export async function loadServerCertificate(
  files: Files,
  logger: Logger,
  shared?: PemPair,
): Promise<ServerCertificate> {
  const selfSigned = !files.cert_file && !files.key_file;
  let pair = selfSigned ? (shared ?? (await selfSignedPair())) : await readPair(files);
  let context = contextOf(pair, files);
  let lastProblem: string | undefined;

  function announce(message: string): void {
    const { fingerprint256, validTo } = new X509Certificate(pair.cert);
    const fields = { fingerprint: fingerprint256, expires: validTo };
    if (Date.parse(validTo) < Date.now()) logger.warn(fields, `${message}, which has expired`);
    else logger.info(fields, message);
  }

  async function reload(): Promise<void> {
    try {
      const next = await readPair(files);
      if (next.cert !== pair.cert || next.key !== pair.key) {
        context = contextOf(next, files);
        pair = next;
        announce("reloaded the TLS certificate");
      }
      lastProblem = undefined;
    } catch (error) {
      const problem = messageOf(error);
      if (problem !== lastProblem) logger.warn({ problem }, "keeping the previous TLS certificate");
      lastProblem = problem;
    }
    timer?.refresh();
  }

  announce(selfSigned ? "using a self-signed TLS certificate" : "loaded the TLS certificate");
  let timer = selfSigned ? undefined : setTimeout(reload, RELOAD_INTERVAL_MS).unref();
  return {
    context: () => context,
    pem: () => pair,
    close() {
      clearTimeout(timer);
      timer = undefined;
    },
  };
}

async function readPair(files: Files): Promise<PemPair> {
  const read = (key: keyof Files) =>
    readTextFile(files[key]).catch((error) => {
      throw new GateError("invalid_argument", `tls.${key}: ${messageOf(error)}`, { cause: error });
    });
  return { cert: await read("cert_file"), key: await read("key_file") };
}

function contextOf(pair: PemPair, files: Files): SecureContext {
  const badCertificate = `tls.cert_file: ${files.cert_file} is not a usable PEM certificate chain`;
  const certificate = attempt(() => new X509Certificate(pair.cert), badCertificate);
  const key = attempt(
    () => createPrivateKey(pair.key),
    `tls.key_file: ${files.key_file} is not an unencrypted PEM private key`,
  );
  if (!certificate.checkPrivateKey(key)) {
    throw new GateError("invalid_argument", `tls.key_file: ${files.key_file} is not the key of ${files.cert_file}`);
  }
  return attempt(() => createSecureContext({ ...pair, minVersion: "TLSv1.2" }), badCertificate);
}

function attempt<T>(parse: () => T, problem: string): T {
  try {
    return parse();
  } catch (error) {
    throw new GateError("invalid_argument", `${problem} (${messageOf(error)})`, { cause: error });
  }
}
