import { connect, isIP, type Socket } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { GateError, messageOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { readTextFile } from "@gate/shared/text-file";
import { Client, type Entry, Filter, ResultCodeError } from "ldapts";
import { LDAP } from "./accounts.ts";
import type { Profile } from "./provision.ts";
import type { LdapDirectory } from "./settings.ts";

const TIMEOUT_MS = 10_000;
const GOODBYE_MS = 1000;
const MAX_AT_ONCE = 32;
/** Results of a bind that say nothing of the password: the directory wants TLS, is busy or is unavailable (RFC 4511, A.2). */
const DIRECTORY_FAULTS = [8, 13, 51, 52];

let open = 0;

/** Who has this name and password, if anyone. Without a password it only looks, and so fails if the directory does. */
export async function askDirectory(
  directory: LdapDirectory,
  name: string,
  password: string | undefined,
  logger: Logger,
): Promise<Profile | undefined> {
  if (open >= MAX_AT_ONCE) {
    throw new GateError("resource_exhausted", "too many sign-ins wait for the directory: try again in a moment");
  }
  open++;
  let client: Client | undefined;
  let plainSocket: Socket | undefined;
  // The library silently dials again when it has lost its connection, and then without StartTLS.
  const dialOnce = (port: number, host: string) => {
    if (plainSocket) throw new Error("it hung up");
    plainSocket = connect(port, host);
    return plainSocket;
  };
  let timer: NodeJS.Timeout | undefined;
  try {
    const tls = await tlsOptionsOf(directory);
    const isLdaps = directory.url.startsWith("ldaps:");
    // Given TLS options, the library would speak TLS from the first byte, whatever the scheme.
    client = new Client({
      url: directory.url,
      connectTimeout: TIMEOUT_MS,
      tlsOptions: isLdaps ? tls : undefined,
      createConnection: dialOnce as typeof connect,
    });
    // One limit for the whole exchange: the library has none for StartTLS's handshake.
    const late = new Promise<never>((_resolve, reject) => {
      timer = setTimeout(() => reject(new Error("no answer in time")), TIMEOUT_MS);
    });
    if (!isLdaps && directory.start_tls) await Promise.race([client.startTLS(tls), late]);
    return await Promise.race([lookUp(client, directory, name, password), late]);
  } catch (error) {
    logger.error({ url: directory.url, cause: messageOf(error) }, "cannot ask the LDAP directory");
    throw new GateError("unavailable", "the directory cannot be asked: try again; control's log has the cause");
  } finally {
    open--;
    clearTimeout(timer);
    // A stalled handshake would never let the goodbye through.
    setTimeout(() => plainSocket?.destroy(), GOODBYE_MS).unref();
    client?.unbind().catch(() => {});
  }
}

async function tlsOptionsOf({ url, ca_file }: LdapDirectory): Promise<ConnectionOptions> {
  const host = new URL(url).hostname.replace(/^\[|\]$/g, "");
  const ca = ca_file ? await readTextFile(ca_file) : undefined;
  // After StartTLS, Node would otherwise check the certificate against "localhost".
  return { host, servername: isIP(host) ? undefined : host, ca };
}

async function lookUp(client: Client, directory: LdapDirectory, typed: string, password: string | undefined) {
  const { id_attribute, name_attribute, email_attribute } = directory;
  if (directory.bind_dn) await client.bind(directory.bind_dn, directory.bind_password);
  const { searchEntries } = await client.search(directory.user_base, {
    filter: fillFilter(directory.user_filter, { name: typed }),
    attributes: [id_attribute, name_attribute, email_attribute, "memberOf"],
    explicitBufferAttributes: ["objectGUID", "objectSid"],
    sizeLimit: 2,
  });
  const [entry, another] = searchEntries;
  // A bind with an empty password is an anonymous one, and succeeds (RFC 4513, section 5.1.2).
  if (!entry || another || !password) return undefined;
  try {
    await client.bind(entry.dn, password);
  } catch (error) {
    // Directories word a locked or expired account in many ways, and each would tell that the name exists.
    if (!(error instanceof ResultCodeError) || DIRECTORY_FAULTS.includes(error.code)) throw error;
    return undefined;
  }

  const [subject] = valuesOf(entry, id_attribute);
  const names = valuesOf(entry, name_attribute);
  const name = names.find((one) => one.toLowerCase() === typed.toLowerCase()) ?? names[0];
  if (!subject || !name) throw new Error(`${entry.dn} shows no ${subject ? name_attribute : id_attribute}`);
  const groups = valuesOf(entry, "memberOf");
  if (directory.group_base) {
    if (directory.bind_dn) await client.bind(directory.bind_dn, directory.bind_password);
    const filter = fillFilter(directory.group_filter, { dn: entry.dn, name });
    const found = await client.search(directory.group_base, { filter, attributes: ["1.1"], paged: true });
    groups.push(...found.searchEntries.map(({ dn }) => dn));
  }
  const memberOf = new Set(groups.map(normalDn));
  const email = valuesOf(entry, email_attribute)[0] ?? "";
  return { source: LDAP, subject, name, email, isIn: (group: string) => memberOf.has(normalDn(group)) };
}

function fillFilter(template: string, values: Record<string, string>): string {
  return template.replace(/\{(name|dn)\}/g, (_placeholder, key: string) => Filter.escape(values[key] ?? ""));
}

function valuesOf(entry: Entry, attribute: string): string[] {
  const [, values = []] = Object.entries(entry).find(([key]) => key.toLowerCase() === attribute.toLowerCase()) ?? [];
  return [values].flat().map((value) => (typeof value === "string" ? value : value.toString("hex")));
}

/** Directories ignore letter case and the spaces around separators, and have two ways to escape a character. */
function normalDn(dn: string): string {
  return dn
    .replace(/\\([\da-f]{2}|.)|\s*([,=+])\s*/gi, (_match, escaped = "", separator) => {
      return separator ?? `\\${escaped.length === 2 ? escaped : escaped.charCodeAt(0).toString(16)}`;
    })
    .toLowerCase();
}
