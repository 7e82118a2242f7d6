import { connect } from "node:net";
import { startGate } from "@gate/testing/gate";
import { startHaproxy } from "@gate/testing/haproxy";
import { connectMysql } from "@gate/testing/mariadb";
import { needs } from "@gate/testing/needs";
import { freePort } from "@gate/testing/ports";
import { query } from "@gate/testing/postgres";
import { run } from "@gate/testing/processes";
import { beforeAll, describe, expect, test } from "vitest";

// All of 127.0.0.0/8 is loopback, so the balancer can have an address that the client has not.
const BALANCER = "127.0.0.2";
const ssl = { rejectUnauthorized: false };

describe.runIf(needs("haproxy", "curl", "openssh"))("the PROXY protocol", () => {
  let [gate, alice] = [];
  const direct = {};
  const via = { "send-proxy": {}, "send-proxy-v2": {} };

  beforeAll(async () => {
    const config = { proxy_protocol: { from: [`${BALANCER}/32`] }, tls: { enabled: true } };
    for (const protocol of ["mysql", "ssh", "http"]) {
      direct[protocol] = await freePort();
      config[`${protocol}_addr`] = `127.0.0.1:${direct[protocol]}`;
    }
    gate = await startGate({ connector: { config } });
    direct.postgres = gate.connector.port;
    alice = { ...(await gate.addUser("alice")), ssl };
    await gate.api.addPolicy("echo", 'pre_request := {"action": "block", "reason": input.client.ip}');
    let text =
      "global\n maxconn 100\ndefaults\n mode tcp\n timeout connect 5s\n timeout client 1m\n timeout server 1m\n";
    for (const [option, ports] of Object.entries(via)) {
      for (const [protocol, port] of Object.entries(direct)) {
        ports[protocol] = await freePort();
        text += `listen ${option}-${protocol}\n bind 127.0.0.1:${ports[protocol]}\n`;
        text += ` server gate 127.0.0.1:${port} source ${BALANCER} ${option}\n`;
      }
    }
    await startHaproxy(via["send-proxy-v2"].postgres, text);
  });

  async function exchange(localAddress, port, bytes) {
    const socket = connect({ host: "127.0.0.1", port, localAddress });
    socket.end(bytes);
    return Buffer.concat(await socket.toArray()).toString();
  }

  test.each(Object.keys(via))("with %s, policies and audit see the client on every port, under TLS", async (option) => {
    const ports = via[option];
    const since = new Date().toISOString();
    await expect(query({ ...alice, port: ports.postgres }, "select 1")).rejects.toThrow("127.0.0.1");

    await expect(connectMysql({ ...alice, user: option, port: ports.mysql }, { ssl })).rejects.toThrow();
    await run("curl", ["-sk", "--noproxy", "*", "-u", `${option}:wrong`, `https://127.0.0.1:${ports.http}/`]);
    const flags = ["StrictHostKeyChecking=no", "UserKnownHostsFile=/dev/null", "PubkeyAuthentication=no"];
    const env = { SSH_ASKPASS: "/bin/echo", SSH_ASKPASS_REQUIRE: "force" };
    await run("ssh", ["-F", "none", ...flags.map((flag) => `-o${flag}`), "-p", ports.ssh, `${option}@127.0.0.1`], {
      env,
    });
    for (const protocol of ["mysql", "http", "ssh"]) {
      const event = await gate.api.findEvent({ since, decision: "block" }, (one) => one.protocol === protocol);
      expect(event.client_ip, protocol).toBe("127.0.0.1");
    }
  });

  test("from any other address a header is not believed, and none is needed", async () => {
    const request = "PROXY TCP4 192.0.2.7 192.0.2.1 1 2\r\nGET / HTTP/1.1\r\nHost: a\r\n\r\n";
    expect(await exchange("127.0.0.1", direct.http, request)).toContain("not valid HTTP");
    await expect(query(alice, "select 1")).rejects.toThrow("127.0.0.1");
  });

  test("a balancer that sends none is told so", async () => {
    expect(await exchange(BALANCER, direct.http, "GET / HTTP/1.1\r\n\r\n")).toContain("proxy_protocol.from");
  });
});
