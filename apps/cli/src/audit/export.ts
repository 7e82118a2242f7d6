import { open, rename, rm, stat } from "node:fs/promises";
import { csv, type Format, jsonLines } from "@gate/shared/audit-formats";
import { GateError, messageOf } from "@gate/shared/errors";
import { printable } from "@gate/shared/printable";
import { controlClient } from "../client.ts";
import { type Filters, print, repliesTo } from "./stream.ts";

interface ExportOptions extends Filters {
  format?: string;
  output?: string;
  json?: boolean;
}

export async function exportEvents({ format: name, output, json, ...filters }: ExportOptions): Promise<void> {
  const isCsv = name ? name === "csv" : !json && /\.csv$/i.test(output ?? "");
  const format = isCsv ? csv : jsonLines;
  const pieces = piecesOf(filters, format);
  await (output && output !== "-" ? toFile(pieces, output) : toStdout(pieces, format));
}

async function* piecesOf(filters: Filters, format: Format): AsyncIterable<string> {
  let { header } = format;
  for await (const { events, done } of repliesTo(await controlClient(), filters)) {
    yield header + events.map(format.line).join("");
    header = "";
    if (done) return;
  }
  throw new GateError("unavailable", "control ended the export before its end: run it again");
}

async function toStdout(pieces: AsyncIterable<string>, { cutOff }: Format): Promise<void> {
  const shown = (text: string) =>
    process.stdout.isTTY ? printable(text.replaceAll("\r\n", "\n"), { keepLines: true }) : text;
  let hasBegun = false;
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.once(signal, () => print(cutOff).finally(() => process.exit(1)));
  }
  try {
    for await (const piece of pieces) {
      hasBegun = true;
      if (await print(shown(piece))) continue;
      process.exitCode = 1;
      return;
    }
  } catch (error) {
    if (hasBegun) await print(cutOff).catch(() => {});
    throw error;
  }
}

async function toFile(pieces: AsyncIterable<string>, path: string): Promise<void> {
  // Renaming would replace a device or a pipe.
  if ((await stat(path).catch(() => undefined))?.isFile() === false) {
    throw new GateError("invalid_argument", `${path} is not a regular file: name one, or leave --output out`);
  }
  const partial = `${path}.${process.pid}.partial`;
  const file = await open(partial, "wx", 0o600).catch((error) => {
    throw new GateError("invalid_argument", `cannot write ${path}: ${messageOf(error)}`);
  });
  try {
    for await (const piece of pieces) await file.appendFile(piece);
    await file.sync();
    await rename(partial, path);
  } finally {
    await file.close();
    await rm(partial, { force: true });
  }
}
