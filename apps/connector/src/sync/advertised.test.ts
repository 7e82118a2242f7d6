import { hostname } from "node:os";
import { expect, test } from "vitest";
import { connectorConfigSchema } from "../config.ts";
import { advertisedBy } from "./advertised.ts";

const hostsOf = (config) => advertisedBy(connectorConfigSchema.parse(config)).addresses.map(({ host }) => host);

test("a listener on every interface is advertised under the machine's name, unless a host is set", () => {
  const listeners = { listen_addr: ":6432", mysql_addr: "0.0.0.0:6033", ssh_addr: "[::]:2222", http_addr: "[::1]:80" };
  expect(hostsOf(listeners)).toEqual([hostname(), hostname(), hostname(), "::1"]);
  const advertise = { host: "gate.example.com", ssh: "bastion:22" };
  expect(hostsOf({ ...listeners, advertise })).toEqual([advertise.host, advertise.host, "bastion", advertise.host]);
});
