import { join, relative } from "node:path";
import { packageRoot } from "@gate/shared/package-root";
import { printable } from "@gate/shared/printable";
import { DEFAULT_PORTS, SAMPLE } from "./sample.ts";

/** What `gate dev --json` prints. */
export interface DevStack {
  url: string;
  admin_key: string;
  postgres_port: number;
  health_url: string;
  data_dir: string;
}

export function welcome(stack: DevStack): string {
  const { url, admin_key: key, postgres_port: port } = stack;
  const psql = (sql: string) =>
    `PGPASSWORD=${SAMPLE.password} psql -h localhost -p ${port} -U ${SAMPLE.user} -d ${SAMPLE.database} -c ${shellWord(sql)}`;
  const portFlag = port === DEFAULT_PORTS.port ? "" : ` --port ${port}`;
  const text = `
Gate is ready.

  Admin API   ${url}/api/v1
  Admin key   ${key}
  Postgres    localhost:${port}
  Metrics     ${stack.health_url}/metrics
  Data        ${stack.data_dir}

In another terminal, see masked rows:
  ${psql(SAMPLE.query)}

Or, if you have no psql:
  node ${shellWord(join(packageRoot, "dist/gate.js"))} dev query${portFlag} ${shellWord(SAMPLE.query)}

See a statement blocked:
  ${psql("drop table orders")}

Read the audit trail of both:
  curl -H ${shellWord(`Authorization: Bearer ${key}`)} '${url}/api/v1/audit?kind=request'

The rules are in ${nearby(join(packageRoot, "policies/example.rego"))}: edit them and start again. Ctrl-C stops Gate.
`;
  return printable(text, { keepLines: true });
}

function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

function nearby(file: string): string {
  const path = relative(process.cwd(), file);
  return path.startsWith("..") ? file : path;
}
