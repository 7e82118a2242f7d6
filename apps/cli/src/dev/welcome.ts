import { join, relative } from "node:path";
import { packageRoot } from "@gate/shared/package-root";
import { printable } from "@gate/shared/printable";
import { DEFAULT_PORTS, LOOPBACK, SAMPLE, SAMPLE_API } from "./sample.ts";

/** What `gate dev --json` prints. */
export interface DevStack {
  url: string;
  /** Signs a browser in to the web UI, once. */
  sign_in_url: string;
  admin_key: string;
  postgres_port: number;
  http_port: number;
  /** A token that may call the sample API. */
  http_token: string;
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

  Web UI      ${stack.sign_in_url}
              (signs you in once; later, use the admin key or start again)
  Admin API   ${url}/api/v1
  Admin key   ${key}
  Postgres    localhost:${port}
  HTTP        localhost:${stack.http_port}
  Metrics     ${stack.health_url}/metrics
  Data        ${stack.data_dir}

In another terminal, see masked rows:
  ${psql(SAMPLE.query)}

Or, if you have no psql:
  node ${shellWord(join(packageRoot, "dist/gate.js"))} dev query${portFlag} ${shellWord(SAMPLE.query)}

See a statement blocked:
  ${psql("drop table orders")}

Call the sample API, and see its JSON masked:
  curl -H ${shellWord(`Authorization: Bearer ${stack.http_token}`)} -H 'X-Gate-Resource: ${SAMPLE_API.resource}' http://${LOOPBACK}:${stack.http_port}${SAMPLE_API.path}

Read the audit trail of all these:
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
