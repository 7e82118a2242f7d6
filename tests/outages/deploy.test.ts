import { randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { issueCertificate } from "@gate/testing/certificates";
import { tempDir, tempFile } from "@gate/testing/cleanup";
import { spawnGate } from "@gate/testing/cli";
import { needs } from "@gate/testing/needs";
import { freePort } from "@gate/testing/ports";
import { connect, createDatabase } from "@gate/testing/postgres";
import { run } from "@gate/testing/processes";
import { untilAnswering } from "@gate/testing/service";
import { beforeAll, describe, expect, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";

const read = (path) => readFileSync(join("deploy", path), "utf8");

describe.runIf(needs("openssl"))("the Kubernetes manifests, run as plain processes", () => {
  /** A free port for each in the manifests. */
  const ports = {};
  const probed = [];

  beforeAll(async () => {
    const { ca, cert, key } = await issueCertificate();
    const secret = { GATE_DATABASE_DSN: (await createDatabase()).dsn };
    for (const name of ["GATE_API_KEY", "GATE_ENCRYPTION_KEY", "GATE_CONTROL_TOKEN"]) {
      secret[name] = randomBytes(32).toString("base64");
    }
    const tls = { "ca.crt": ca, "tls.crt": cert, "tls.key": key };

    for (const service of ["control", "connector"]) {
      const [configMap, workload] = parseAllDocuments(read(`kubernetes/${service}.yaml`)).map((one) => one.toJS());
      const { containers, volumes } = workload.spec.template.spec;
      const [container] = containers;
      for (const { containerPort } of container.ports) ports[containerPort] = await freePort();
      const root = tempDir();
      const mounts = container.volumeMounts.map(({ mountPath }) => mountPath);
      const localize = (text) =>
        text
          .replace(new RegExp(`(?<=^| )(${mounts.join("|")})`, "g"), `${root}$1`)
          .replace(/":(\d+)"/g, (_, port) => `"127.0.0.1:${ports[port]}"`)
          .replace(/gate-control:(\d+)/, (_, port) => `localhost:${ports[port]}`);
      for (const { name, mountPath } of container.volumeMounts) {
        const volume = volumes.find((one) => one.name === name);
        mkdirSync(root + mountPath, { recursive: true });
        const files = volume?.configMap ? configMap.data : volume?.secret ? tls : {};
        for (const [file, text] of Object.entries(files)) {
          writeFileSync(join(root, mountPath, file), volume.configMap ? localize(text) : text);
        }
      }
      const env = Object.fromEntries(
        container.env.map(({ name, valueFrom }) => [name, secret[valueFrom.secretKeyRef.key]]),
      );
      const program = spawnGate(container.args.map(localize), { cwd: root, env });
      for (const { httpGet } of [container.startupProbe, container.livenessProbe, container.readinessProbe]) {
        if (!httpGet) continue;
        const { containerPort } = container.ports.find(({ name }) => name === httpGet.port);
        const scheme = httpGet.scheme?.toLowerCase() ?? "http";
        await untilAnswering(program, `${scheme}://127.0.0.1:${ports[containerPort]}${httpGet.path}`);
        probed.push(httpGet.path);
      }
    }
  });

  test("start, and answer their probes", () => {
    expect(probed).toEqual(["/health", "/healthz", "/healthz", "/readyz"]);
  });

  test("serve every metric and label that the alert rules use", async () => {
    await expect(
      connect({ host: "127.0.0.1", port: ports[6432], user: "a", password: "b", database: "c" }),
    ).rejects.toThrow();
    const metrics = await (await fetch(`http://127.0.0.1:${ports[8081]}/metrics`)).text();
    const expressions = parse(read("prometheus/alerts.yaml")).groups.flatMap(({ rules }) =>
      rules.map(({ expr }) => expr),
    );
    const used = [...expressions.join("\n").matchAll(/\b(gate_\w+)(?:\{(.*?)\})?/g)];
    expect(used.map(([, name]) => name)).toContain("gate_audit_dead_letters_total");
    for (const [, name, label = ""] of used) expect(metrics).toMatch(new RegExp(`^${name}\\b.*${label}`, "m"));
  });
});

test.runIf(needs("systemd")).each(["control", "connector"])("systemd accepts the unit of %s", async (service) => {
  const name = `gate-${service}.service`;
  const unit = tempFile(name, read(`systemd/${name}`).replace("/usr/local/bin/gate", process.execPath));
  const { code, output } = await run("systemd-analyze", ["verify", unit]);
  expect(code, output).toBe(0);
  expect(output).not.toContain(name);
});
