import { type Directory, isPassthrough, type Resource } from "./directory.ts";

const MAX_LISTED = 100;

/** What a client said about where it wants to go. */
export interface Destination {
  protocol: string;
  /** `alice`, or `alice+shop` to name the resource. */
  login: string;
  database?: string | undefined;
  /** Set where the database may be only the client's default, as the user name is in Postgres. */
  databaseMayBeUnmeant?: boolean;
  /** The TLS server name, or HTTP's Host. */
  serverName?: string | undefined;
  /** What to tell a client that named no resource, if it has a better way than its user name. */
  howToNameResource?: string;
}

export type Route = { userName: string } & ({ resource: Resource; database: string } | { problem: string });

/** Picks the resource. A problem is told only after authentication, so that strangers cannot list resources. */
export function route(directory: Directory, destination: Destination): Route {
  const named = (name: string | undefined) => {
    const withheld = name === undefined ? undefined : directory.withheld.get(name);
    if (withheld?.protocol === destination.protocol) {
      if (withheld.damaged) return `the stored credentials of "${name}" are damaged: ask an admin to set them again`;
      return `this connector does not serve "${name}": "gate connect ${name}" finds one that does`;
    }
    const resource = name === undefined ? undefined : directory.resources.get(name);
    return resource?.protocol === destination.protocol ? resource : undefined;
  };
  const { userName, suffix } = splitLogin(directory, destination.login);
  const isDefault = !destination.database || destination.databaseMayBeUnmeant === true;
  const asked = destination.database ?? "";

  const resource =
    suffix === undefined
      ? (named(asked) ??
        named(hostLabel(directory, destination.serverName)) ??
        choose(directory, destination, isDefault))
      : (named(suffix) ?? `there is no ${destination.protocol} resource named "${suffix}"`);
  if (typeof resource === "string") return { userName, problem: resource };

  if (!resource.database) {
    return { userName, resource, database: isDefault || asked === resource.name ? "" : asked };
  }
  if (isDefault || asked === resource.name || asked === resource.database) {
    return { userName, resource, database: resource.database };
  }
  return { userName, problem: `resource "${resource.name}" serves only the database "${resource.database}"` };
}

function splitLogin(directory: Directory, login: string): { userName: string; suffix?: string } {
  const plus = login.lastIndexOf("+");
  if (plus < 0 || directory.identities.has(login)) return { userName: login };
  return { userName: login.slice(0, plus), suffix: login.slice(plus + 1) };
}

/** Host names have no letter case, and resource names do. */
export function hostLabel(directory: Directory, serverName: string | undefined): string | undefined {
  const label = serverName?.split(".")[0]?.toLowerCase();
  if (label === undefined || directory.resources.has(label)) return label;
  return [...directory.resources.keys(), ...directory.withheld.keys()]
    .filter((name) => name.toLowerCase() === label)
    .sort()[0];
}

function choose(
  directory: Directory,
  { protocol, login, database, howToNameResource = `log in as "${login}+<resource>"` }: Destination,
  isDefault: boolean,
): Resource | string {
  const all = [...directory.resources.values()].filter((resource) => resource.protocol === protocol);
  const byDatabase = only(all.filter((resource) => database && resource.database === database));
  if (byDatabase) return byDatabase;

  const identity = directory.identities.get(login);
  const usable = all.filter((resource) =>
    identity ? directory.accessOf(identity.user, resource.name, Date.now()) : isPassthrough(resource),
  );
  const sole = isDefault ? only(usable) : undefined;
  if (sole) return sole;

  const problem = isDefault
    ? "no resource was named"
    : `no single resource is named "${database}" or has that database`;
  if (!identity) return `${problem}: ${howToNameResource}`;
  if (usable.length === 0) return `${problem}, and you have no grant on any ${protocol} resource: ask an admin for one`;
  const names = usable
    .map((resource) => resource.name)
    .sort()
    .slice(0, MAX_LISTED);
  if (usable.length > MAX_LISTED) names.push(`and ${usable.length - MAX_LISTED} more`);
  return `${problem}: ${howToNameResource}, with one of ${names.join(", ")}`;
}

function only<T>(items: readonly T[]): T | undefined {
  return items.length === 1 ? items[0] : undefined;
}
