import { write } from "node:fs";
import { promisify } from "node:util";
import { isLoopback } from "@gate/connector/net/addresses";
import { TraceRelay } from "@gate/connector/trace/relay/server";
import { type Address, address } from "@gate/shared/config/fields";
import { GateError, messageOf } from "@gate/shared/errors";
import { createLogger } from "@gate/shared/logger";
import { formatAddress } from "@gate/shared/net/listen";
import { readTextFile } from "@gate/shared/text-file";
import { loadServerCertificate } from "@gate/shared/tls/server-certificate";
import { print } from "../audit/stream.ts";
import { runUntilSignal } from "../lifetime.ts";
import { note } from "../operator/output.ts";
import type { Server, TraceFlags } from "./commands.ts";
import { formatFor } from "./format.ts";

const IDLE_MS = 1000;

export async function runRelay(server: Server, flags: TraceFlags, usage: (problem: string) => never): Promise<void> {
  const { protocol, host, port } = server;
  const { certFile = "", keyFile = "", upstreamCaFile, valueLength, hideRows = false } = flags;
  const listen = address.safeParse(/^\d+$/.test(flags.listen) ? `127.0.0.1:${flags.listen}` : flags.listen).data;
  if (!listen) return usage("--listen takes a port, or an address such as 127.0.0.1:6000");
  if (isOwnAddress(server, listen)) return usage("the relay would be its own server: give --listen another port");
  if (Boolean(certFile) !== Boolean(keyFile)) return usage("give both --cert-file and --key-file, or neither");
  if (upstreamCaFile && !/^(?:require|verify)/.test(flags.upstreamTls))
    return usage("--upstream-ca-file needs --upstream-tls verify-ca or verify-full");

  const logger = createLogger({ level: "warn", format: "text" }, "trace");
  const tls = { mode: flags.upstreamTls, ca: upstreamCaFile ? await readTextFile(upstreamCaFile) : "" };
  const files = { cert_file: certFile, key_file: keyFile };
  const certificate = flags.tls ? await loadServerCertificate(files, logger).catch(blameFlag) : undefined;
  const destination = { name: formatAddress({ host, port }), host, port, tls };
  const relay = new TraceRelay({ protocol, destination, certificate, valueLength, hideRows, logger });

  await runUntilSignal(logger, async (lifetime) => {
    const bound = await relay.listen(listen);
    if (!process.stdout.isTTY) note(`Relaying ${formatAddress(bound)} to ${destination.name}. Ctrl-C stops it.`);
    const shown = show(relay, formatFor(flags));
    lifetime.own({ stop: () => relay.stop().then(() => shown) });
  });
}

/** The loader names the keys of a service's configuration. */
function blameFlag(error: unknown): never {
  throw new GateError("invalid_argument", messageOf(error).replace(/\btls\.(cert|key)_file\b/g, "--$1-file"));
}

function isOwnAddress(server: Server, listen: Address): boolean {
  const hostOf = ({ host }: Address) => (host === "localhost" ? "127.0.0.1" : host);
  const isEverywhere = ["", "0.0.0.0", "::"].includes(listen.host ?? "");
  return server.port === listen.port && (isEverywhere ? isLoopback(server.host) : hostOf(server) === hostOf(listen));
}

/** If the reader goes, as `head` does, the clients that are connected may still finish. */
async function show(relay: TraceRelay, format: (line: string) => string): Promise<void> {
  let hasReader = true;
  while (!relay.queue.isSpent) {
    const lines = await relay.queue.take(IDLE_MS);
    if (hasReader && lines) hasReader = await output(lines.split("\n").slice(0, -1).map(format).join("")).catch(failed);
    if (!hasReader && !relay.hasClients) process.exit();
  }
}

function failed(error: unknown): false {
  note(`cannot write the trace: ${messageOf(error)}`);
  process.exitCode = 1;
  return false;
}

/** Node writes to a terminal on the main thread, where one that is paused or slow would stall every client. */
async function output(text: string): Promise<boolean> {
  if (!process.stdout.isTTY) return print(text);
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; ) at += (await promisify(write)(process.stdout.fd, bytes, at)).bytesWritten;
  return true;
}
