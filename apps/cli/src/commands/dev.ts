import { randomBytes } from "node:crypto";
import { createServer, type Server } from "node:net";
import { join, resolve } from "node:path";
import { connectorConfigSchema } from "@gate/connector/config";
import { startConnector } from "@gate/connector/connector";
import { controlConfigSchema } from "@gate/control/config";
import { startControl } from "@gate/control/control";
import { startEmbeddedPostgres } from "@gate/shared/embedded-postgres";
import { GateError, messageOf } from "@gate/shared/errors";
import { createLogger } from "@gate/shared/logger";
import { listen } from "@gate/shared/net/listen";
import { clientFor } from "../client.ts";
import { type DevPorts, LOOPBACK, USUAL_HTTP_PORT } from "../dev/sample.ts";
import { startSampleApi } from "../dev/sample-api.ts";
import { ensureDatabases, STORE_DATABASE } from "../dev/sample-database.ts";
import { seedAdmin, seedControl, seedSampleApi } from "../dev/seed.ts";
import { type DevStack, welcome } from "../dev/welcome.ts";
import { runUntilSignal } from "../lifetime.ts";

interface DevOptions extends DevPorts {
  dataDir: string;
  verbose?: boolean;
  json?: boolean;
}

export async function runDev(options: DevOptions): Promise<void> {
  const dataDir = resolve(options.dataDir);
  const loggerFor = (service: string, usually: "warn" | "error" = "warn") =>
    createLogger({ level: options.verbose ? "debug" : usually, format: "text" }, service);
  await checkPorts(options);

  await runUntilSignal(loggerFor("dev"), async ({ own, unlessStopped }) => {
    const postgresDir = join(dataDir, "postgres");
    const postgres = own(await startEmbeddedPostgres({ dataDir: postgresDir, logger: loggerFor("postgres") }));
    await ensureDatabases(postgres);

    const connectorKey = randomBytes(32).toString("base64url");
    const controlConfig = controlConfigSchema.parse({
      listen_addr: `${LOOPBACK}:${options.controlPort}`,
      data_dir: join(dataDir, "control"),
      connector_key: connectorKey,
      database: { dsn: postgres.dsn(STORE_DATABASE) },
    });
    // Its warnings are advice for production, such as to back up its keys.
    const control = own(await startControl(controlConfig, loggerFor("control", "error")));
    const url = `http://${LOOPBACK}:${control.port}`;
    // Before the connector starts, so that its first snapshot already holds the policy.
    const admin = clientFor({ url, token: control.rootKey });
    await seedControl(admin, postgres.port, postgresDir);
    const httpToken = await seedSampleApi(admin, own(await startSampleApi()));
    const signInPath = await seedAdmin(admin);

    const connectorConfig = connectorConfigSchema.parse({
      name: "dev",
      listen_addr: `${LOOPBACK}:${options.port}`,
      http_addr: `${LOOPBACK}:${options.httpPort ?? (await usualHttpPort(options))}`,
      health_addr: `${LOOPBACK}:${options.healthPort}`,
      data_dir: join(dataDir, "connector"),
      control_plane: { url, token: connectorKey },
    });
    const connector = own(await startConnector(connectorConfig, loggerFor("connector")));
    await unlessStopped(connector.ready);

    const stack: DevStack = {
      url,
      sign_in_url: url + signInPath,
      admin_key: control.rootKey,
      postgres_port: connector.ports.postgres,
      http_port: connector.ports.http ?? 0,
      http_token: httpToken,
      health_url: `http://${LOOPBACK}:${connector.ports.health}`,
      data_dir: dataDir,
    };
    console.log(options.json ? JSON.stringify(stack) : welcome(stack));
  });
}

async function usualHttpPort({ port, healthPort }: DevPorts): Promise<number> {
  try {
    await checkPorts({ controlPort: 0, port, healthPort, httpPort: USUAL_HTTP_PORT });
    return USUAL_HTTP_PORT;
  } catch {
    return 0;
  }
}

/** Tries every port before anything starts. The services would name a config key, where the user here has a flag. */
async function checkPorts({ controlPort, port, healthPort, httpPort = 0 }: DevPorts): Promise<void> {
  const wanted = {
    "--control-port": controlPort,
    "--port": port,
    "--http-port": httpPort,
    "--health-port": healthPort,
  };
  const held: Server[] = [];
  const problems: string[] = [];
  const remedies: string[] = [];
  for (const [flag, port] of Object.entries(wanted)) {
    const server = createServer((socket) => socket.destroy());
    try {
      await listen(server, { host: LOOPBACK, port }, `${flag} (0 picks a free port)`);
      held.push(server);
    } catch (error) {
      problems.push(messageOf(error));
      remedies.push(`${flag} 0`);
    }
  }
  await Promise.all(held.map((server) => new Promise((closed) => server.close(closed))));
  if (problems.length === 0) return;
  // npm keeps for itself the flags that come before a `--`.
  if (process.env.npm_lifecycle_event === "start") problems.push(`For example: npm start -- ${remedies.join(" ")}`);
  throw new GateError("failed_precondition", problems.join("\n"));
}
