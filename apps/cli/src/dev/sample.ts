/** The login that configs/sample-database.sql creates, and the query that shows its masked columns. */
export const SAMPLE = {
  user: "app",
  password: "app",
  database: "appdb",
  query: "select email, ssn from customers",
} as const;

export const LOOPBACK = "127.0.0.1";

export const DEFAULT_PORTS = { port: 6432, controlPort: 8080, healthPort: 8081 };

export type DevPorts = typeof DEFAULT_PORTS;
