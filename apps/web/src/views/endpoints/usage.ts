import type { Endpoint } from "@gate/shared/gen/gate/v1/endpoint_pb";
import { useApi } from "../../api/queries.ts";
import { parametersIn } from "./parameters.ts";

/** A command that calls the endpoint. Gate's names and a parameter's need no quoting in a shell's single quotes. */
export function useUsage({ name, resource, sql, parameters }: Endpoint): string {
  const protocol = useApi("getResource", { ref: resource }).data?.protocol;
  const connectors = useApi("listConnectors", {}).data?.connectors ?? [];
  const addresses = connectors.flatMap(({ online, addresses }) => (online ? addresses : []));
  const { tls, host = "CONNECTOR", port = "PORT" } = addresses.find((one) => one.protocol === "http") ?? {};
  const origin = `${tls ? "https" : "http"}://${host.includes(":") ? `[${host}]` : host}:${port}`;
  const mayBeLeftOut = (given: string) =>
    parameters.some((one) => one.name === given && (one.optional || one.default !== undefined));
  const fields = parametersIn(sql, protocol)
    .filter((one) => !mayBeLeftOut(one))
    .map((one) => `--data-urlencode '${one}=VALUE'`);
  return [
    `curl -X POST '${origin}/endpoints/${name}'`,
    `-H "Authorization: Bearer $TOKEN" -H 'X-Gate-Resource: ${resource}'`,
    ...fields,
  ].join(" \\\n  ");
}
