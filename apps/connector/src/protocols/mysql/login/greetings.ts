import { randomInt } from "node:crypto";
import { connect } from "node:net";
import type { Resource } from "../../../session/directory.ts";
import type { MysqlSettings } from "../settings.ts";
import { Capability, OPTIONAL, OPTIONAL_CAPABILITIES, OWN } from "../wire/capabilities.ts";
import { Channel } from "../wire/channel.ts";
import { type Greeting, readGreeting } from "../wire/handshake.ts";

const PROBE_MS = 1000;
const PROBE_AGAIN_MS = 30_000;
const MAX_PROBES = 32;
/** Said while no upstream is known. It makes drivers assume little. */
const FALLBACK = { version: "5.7.44-Gate", collation: 45, plugin: "mysql_native_password" };
/** MariaDB before 11 puts this in front, for the sake of old MySQL replicas. */
const MARIADB_PREFIX = "5.5.5-";

export function serverKey({ host, port }: Resource): string {
  return `${host}:${port}`;
}

/** As executable comments write it: 10.11.2 is 101102. */
export function parseVersion(version: string): { isMariaDb: boolean; version: number } {
  const [major = 0, minor = 0, patch = 0] = version
    .replace(/^5\.5\.5-(?=\d)/, "")
    .split(/\D/)
    .map(Number);
  return { isMariaDb: /mariadb/i.test(version), version: major * 10_000 + minor * 100 + patch };
}

/** Printable and never zero, since clients treat it as a string. */
export function newNonce(): Buffer {
  return Buffer.from(Array.from({ length: 20 }, () => randomInt(0x21, 0x7f)));
}

/** Drivers choose their behaviour from the greeting, before the resource is known. So it says what all upstreams can do. */
export class Greetings {
  readonly #known = new Map<string, Greeting>();
  readonly #probes = new Map<string, { startedAt: number; done: Promise<void> }>();

  constructor(private readonly settings: MysqlSettings) {}

  note(resource: Resource, greeting: Greeting): void {
    this.#known.set(serverKey(resource), greeting);
  }

  async compose(resources: readonly Resource[], connectionId: number, hasTls: boolean): Promise<Greeting> {
    const { server_version: configured, auth_plugin, disabled_capabilities } = this.settings;
    await Promise.all(
      resources
        .filter((one) => !this.#known.has(serverKey(one)))
        .slice(0, MAX_PROBES)
        .map((one) => this.#probe(one)),
    );
    const upstreams = resources.flatMap((resource) => this.#known.get(serverKey(resource)) ?? []);
    const [oldest = FALLBACK] = upstreams.toSorted(byLeastAssumed);
    const version = configured ? withPrefix(configured) : oldest.version;

    let capabilities = upstreams.reduce((shared, upstream) => shared & upstream.capabilities, OPTIONAL) | OWN;
    for (const name of disabled_capabilities) capabilities &= ~(OPTIONAL_CAPABILITIES[name] ?? 0);
    if (!parseVersion(version).isMariaDb) capabilities |= Capability.LongPassword;
    if (hasTls) capabilities |= Capability.Ssl;
    const plugin = auth_plugin ?? (oldest.plugin === "caching_sha2_password" ? oldest.plugin : FALLBACK.plugin);
    return { version, connectionId, nonce: newNonce(), capabilities, collation: oldest.collation, plugin };
  }

  /** The one connection that no session stands behind. It sends nothing, and reads what the server tells anyone. */
  #probe(resource: Resource): Promise<void> {
    const last = this.#probes.get(serverKey(resource));
    if (last && performance.now() - last.startedAt < PROBE_AGAIN_MS) return last.done;
    const socket = connect({ host: resource.host, port: resource.port, signal: AbortSignal.timeout(PROBE_MS) }).on(
      "error",
      () => {},
    );
    const done = new Channel(socket)
      .read()
      .then((payload) => this.note(resource, readGreeting(payload)))
      .catch(() => {})
      .finally(() => socket.destroy());
    this.#probes.set(serverKey(resource), { startedAt: performance.now(), done });
    return done;
  }
}

/** A driver that expects MySQL works on MariaDB too, and one that expects an older version on a newer. */
function byLeastAssumed(first: Greeting, second: Greeting): number {
  const [a, b] = [parseVersion(first.version), parseVersion(second.version)];
  return Number(a.isMariaDb) - Number(b.isMariaDb) || a.version - b.version;
}

function withPrefix(version: string): string {
  return /^10\..*mariadb/i.test(version) ? MARIADB_PREFIX + version : version;
}
