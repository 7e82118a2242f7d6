/** The login that configs/sample-database.sql creates, and the query that shows its masked columns. */
export const SAMPLE = {
  user: "app",
  password: "app",
  database: "appdb",
  query: "select email, ssn from customers",
} as const;

/** The sample HTTP resource, the identity that may call it, and the path that shows its masked keys. */
export const SAMPLE_API = { resource: "sample-api", identity: "dev", path: "/customers" } as const;

/** Whom the printed link signs in to the web UI. */
export const DEV_ADMIN = "dev-admin";

/** Many development servers want this port too, so unless it is asked for, another will do. */
export const USUAL_HTTP_PORT = 8000;

export const LOOPBACK = "127.0.0.1";

export const DEFAULT_PORTS = { port: 6432, controlPort: 8080, healthPort: 8081 };

export type DevPorts = typeof DEFAULT_PORTS & { httpPort?: number };
