import { createServer, type Server, type ServerResponse } from "node:http";
import type { Registry } from "prom-client";

/** `whyNotReady` gives the reason while the connector would refuse a new session. */
export function createHealthServer(
  registry: Pick<Registry, "metrics" | "contentType">,
  whyNotReady: () => string | undefined,
): Server {
  return createServer({ requestTimeout: 10_000, headersTimeout: 10_000 }, (request, response) => {
    if (request.method !== "GET" && request.method !== "HEAD") return reply(response, 405, "use GET\n");
    switch (request.url?.split("?")[0]) {
      case "/healthz":
        return reply(response, 200, "ok\n");
      case "/readyz": {
        const reason = whyNotReady();
        return reply(response, reason ? 503 : 200, `${reason ?? "ready"}\n`);
      }
      case "/metrics":
        return registry.metrics().then(
          (text) => reply(response, 200, text, registry.contentType),
          () => reply(response, 500, "the metrics could not be collected\n"),
        );
      default:
        return reply(response, 404, "try /healthz, /readyz or /metrics\n");
    }
  });
}

function reply(response: ServerResponse, status: number, body: string, type = "text/plain; charset=utf-8"): void {
  response.writeHead(status, { "content-type": type }).end(body);
}
