import { fingerprintOf, parsePublicKeys } from "@gate/shared/crypto/ssh-public-key";
import { GateError } from "@gate/shared/errors";
import { readTextFile } from "@gate/shared/text-file";
import type { ConnectorConfig } from "../config.ts";
import type { Grant, Identity, Resource } from "../session/directory.ts";

type Settings = NonNullable<ConnectorConfig["ssh"]["standalone"]>;

const invalid = (problem: string) => new GateError("invalid_argument", `ssh.standalone: ${problem}`);

/** SSH has no passthrough, so a connector without control takes its users and their grants from its own file. */
export async function loadStandaloneSsh(config: ConnectorConfig) {
  const { resources = [], identities = [] } = config.ssh.standalone ?? {};
  for (const list of [[...config.resources, ...resources], identities]) {
    const repeated = list.find(({ name }, index) => list.findIndex((other) => other.name === name) < index);
    if (repeated) throw invalid(`the name "${repeated.name}" is used twice`);
  }
  const grants = identities.flatMap(toGrants);
  const stray = grants.find((grant) => !resources.some(({ name }) => name === grant.resource));
  if (stray) throw invalid(`"${stray.identity}" has a grant on "${stray.resource}", which is not among its resources`);
  return { resources: await Promise.all(resources.map(toResource)), identities: identities.map(toIdentity), grants };
}

async function toResource(settings: Settings["resources"][number]): Promise<Resource> {
  const { name, host, port, environment, labels, username, password, private_key_file: keyFile } = settings;
  if (!keyFile && !password) throw invalid(`resource "${name}" needs a private_key_file or a password`);
  const privateKey = keyFile && (await readTextFile(keyFile));
  const { PRIVATE_KEY_HINT, parsePrivateKey } = await import("@gate/shared/crypto/ssh-private-key");
  if (keyFile && !parsePrivateKey(privateKey)) throw invalid(`${keyFile} must hold ${PRIVATE_KEY_HINT}`);
  const credentials = { username, password, privateKey, headers: {} };
  const upstream = { host, port, hostKey: settings.host_key, credentials, tls: { mode: "disable", ca: "" } as const };
  return { name, protocol: "ssh", database: "", environment, labels, ...upstream };
}

function toIdentity({ name, groups, public_keys }: Settings["identities"][number]): Identity {
  const keys = public_keys.flatMap((text) => parsePublicKeys(text) ?? []);
  return {
    user: { name, email: "", type: "human", groups, attributes: {} },
    scramSalt: Buffer.alloc(0),
    tokens: [],
    sshKeys: keys.map(({ blob }) => ({ id: fingerprintOf(blob), blob })),
  };
}

function toGrants({ name, grants }: Settings["identities"][number]): Grant[] {
  const always = { group: "", startsAt: 0, expiresAt: Infinity };
  return Object.entries(grants).map(([resource, access]) => ({ identity: name, resource, access, ...always }));
}
