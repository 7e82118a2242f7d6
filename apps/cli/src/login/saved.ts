import { randomUUID } from "node:crypto";
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { baseUrl } from "@gate/shared/client/admin-client";
import { GateError, messageOf, systemCodeOf } from "@gate/shared/errors";
import { isJsonObject } from "@gate/shared/rpc/rules";
import { decodeText } from "@gate/shared/text-file";

const FORMAT_VERSION = 1;

export interface SavedToken {
  token: string;
  expires_at: string;
}

/** What is kept for one control. */
export interface SavedLogin {
  /** The newest first. The others may still have sessions open, and are kept for `gate logout` to revoke. */
  tokens: SavedToken[];
  organization?: string;
  insecure?: boolean;
  /** By the name that was typed. They outlast a logout, and open nothing. */
  device_keys?: Record<string, string>;
}

interface SavedLogins {
  /** Where the last login was. */
  current?: string;
  logins: Record<string, SavedLogin>;
}

export const hasExpired = ({ expires_at }: SavedToken) => Date.parse(expires_at) <= Date.now();

function folder(): string {
  const { GATE_CONFIG_DIR, XDG_CONFIG_HOME, APPDATA } = process.env;
  return GATE_CONFIG_DIR || join(XDG_CONFIG_HOME || APPDATA || join(homedir(), ".config"), "gate");
}

const loginsFile = () => join(folder(), "logins.json");

function isLogin(login: unknown): boolean {
  const tokens = isJsonObject(login) && login.tokens;
  return Array.isArray(tokens) && tokens.every((one) => isJsonObject(one) && typeof one.token === "string");
}

async function readLogins(): Promise<SavedLogins> {
  const file = loginsFile();
  let json: unknown;
  try {
    json = JSON.parse(decodeText(await readFile(file), file));
  } catch (error) {
    const code = systemCodeOf(error);
    if (code === "ENOENT" || code === "ENOTDIR") return { logins: {} };
    // The parser's own message would quote the file, and so a token.
    if (!(error instanceof SyntaxError)) throw error;
  }
  const { version, current, logins } = isJsonObject(json) ? json : ({} as Record<string, unknown>);
  if (version !== FORMAT_VERSION || !isJsonObject(logins) || !Object.values(logins).every(isLogin)) {
    throw new GateError("failed_precondition", `${file} is damaged, or from a newer Gate: delete it and log in again`);
  }
  return { current, logins } as SavedLogins;
}

/** The control that is meant, and what is saved for exactly that address. */
export async function findSaved(given?: string): Promise<{ url?: string; saved?: SavedLogin }> {
  const { current, logins } = await readLogins();
  const named = given || process.env.GATE_URL;
  const url = named ? baseUrl(named) : current;
  return { url, saved: url ? logins[url] : undefined };
}

/** The file is replaced whole, so it is never half written and never readable by others. */
export async function saveLogin(url: string, login: SavedLogin): Promise<void> {
  const { current, logins } = await readLogins();
  const all = {
    version: FORMAT_VERSION,
    current: login.tokens[0] ? url : current,
    logins: { ...logins, [url]: login },
  };
  const draft = `${loginsFile()}.${randomUUID()}`;
  try {
    await mkdir(folder(), { recursive: true, mode: 0o700 });
    await writeFile(draft, `${JSON.stringify(all, null, 2)}\n`, { mode: 0o600, flag: "wx" });
    await rename(draft, loginsFile());
  } catch (error) {
    const remedy = "set GATE_CONFIG_DIR to a folder that you may write to";
    throw new GateError("failed_precondition", `cannot save the login (${messageOf(error)}): ${remedy}`);
  }
}
