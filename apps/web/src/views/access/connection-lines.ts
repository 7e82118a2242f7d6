import type { ConnectorAddress } from "@gate/shared/gen/gate/v1/operator_pb";
import { Database, Globe, Layers, type LucideIcon, SquareTerminal } from "lucide-react";

export interface Target {
  address: Pick<ConnectorAddress, "host" | "port" | "tls">;
  resource: string;
  /** Empty for the upstream's default. */
  database: string;
  user: string;
  /** Without one, a client asks for the password. */
  token?: string;
  sshHostKey?: string;
}

interface Protocol {
  title: string;
  icon: LucideIcon;
  /** Where such an upstream usually listens. */
  port: number;
  /** What to paste into each client, by its name. */
  lines(target: Target): Record<string, string>;
}

const word = (text: string) => (/^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`);
const command = (...words: (string | number | false | undefined)[]) =>
  words.flatMap((one) => (one ? word(String(one)) : [])).join(" ");

/** `alice+shop` names the resource beyond doubt in every protocol. */
const loginOf = ({ user, resource }: Target) => `${user}+${resource}`;
const authorityOf = ({ address: { host, port } }: Target) => `${host.includes(":") ? `[${host}]` : host}:${port}`;

function jdbcUrl(driver: string, target: Target, database: string, tls: string, encode: (text: string) => string) {
  const parameters = [
    `user=${encode(loginOf(target))}`,
    target.token && `password=${target.token}`,
    target.address.tls && tls,
  ];
  return `jdbc:${driver}://${authorityOf(target)}/${encode(database)}?${parameters.filter(Boolean).join("&")}`;
}

/** All that the UI knows of each protocol. */
export const PROTOCOLS: Record<string, Protocol> = {
  postgres: {
    title: "PostgreSQL",
    icon: Database,
    port: 5432,
    lines(target) {
      const { address, token } = target;
      // libpq would read a name with `=` or `://` as settings. The resource's own name stands for its database.
      const database = /^[\w-]+$/.test(target.database) ? target.database : target.resource;
      const settings = [token && `PGPASSWORD=${token}`, address.tls && "PGSSLMODE=require"];
      return {
        psql: command(
          ...settings,
          "psql",
          "-h",
          address.host,
          "-p",
          address.port,
          "-U",
          loginOf(target),
          "-d",
          database,
        ),
        "DBeaver (JDBC URL)": jdbcUrl("postgresql", target, database, "sslmode=require", encodeURIComponent),
      };
    },
  },
  mysql: {
    title: "MySQL",
    icon: Database,
    port: 3306,
    lines(target) {
      const { address, token = "", database } = target;
      const rest = [
        "--protocol=tcp",
        "-h",
        address.host,
        "-P",
        address.port,
        "-u",
        loginOf(target),
        `-p${token}`,
        database && `--database=${database}`,
      ];
      return {
        mysql: command("mysql", address.tls && "--ssl-mode=REQUIRED", ...rest),
        ...(address.tls && { mariadb: command("mariadb", "--ssl", ...rest) }),
        // MariaDB's driver decodes nothing in its URL.
        "DBeaver (JDBC URL)": jdbcUrl(
          "mariadb",
          target,
          /^[\w$-]*$/.test(database) ? database : target.resource,
          "useSsl=true",
          String,
        ),
      };
    },
  },
  ssh: {
    title: "SSH",
    icon: SquareTerminal,
    port: 22,
    lines(target) {
      const {
        address: { host, port },
        token,
        sshHostKey,
      } = target;
      return {
        ssh: command("ssh", "-p", port, "-l", loginOf(target), host),
        ...(token && { "Password, if you have no SSH key here": token }),
        ...(sshHostKey && { "~/.ssh/known_hosts": `${port === 22 ? host : `[${host}]:${port}`} ${sshHostKey}` }),
      };
    },
  },
  http: {
    title: "HTTP",
    icon: Globe,
    port: 443,
    lines(target) {
      const { address, token = "YOUR_TOKEN", resource } = target;
      const url = `${address.tls ? "https" : "http"}://${authorityOf(target)}/`;
      return {
        curl: command("curl", "-H", `Authorization: Bearer ${token}`, "-H", `X-Gate-Resource: ${resource}`, url),
      };
    },
  },
  redis: {
    title: "Redis",
    icon: Layers,
    port: 6379,
    lines(target) {
      const { address, token } = target;
      const login = ["--user", loginOf(target), !token && "--askpass"];
      return {
        "redis-cli": command(
          token && `REDISCLI_AUTH=${token}`,
          "redis-cli",
          "-h",
          address.host,
          "-p",
          address.port,
          address.tls && "--tls",
          ...login,
        ),
        URL: `redis${address.tls ? "s" : ""}://${encodeURIComponent(loginOf(target))}:${token ?? "YOUR_TOKEN"}@${authorityOf(target)}/${target.database || 0}`,
      };
    },
  },
};
