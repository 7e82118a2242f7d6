import { once } from "node:events";
import type { DescMethod, Message } from "@bufbuild/protobuf";
import type { Limit } from "@gate/shared/config/limits";
import { GateError } from "@gate/shared/errors";
import { SignInService } from "@gate/shared/gen/gate/v1/sign_in_pb";
import type { Logger } from "@gate/shared/logger";
import { toJsonReply } from "@gate/shared/rpc/json-reply";
import { API_PREFIX, type HttpRoute, httpRoute, JSON_LINES } from "@gate/shared/rpc/rules";
import { API_METHODS } from "@gate/shared/rpc/services";
import { STATUSES } from "@gate/shared/rpc/statuses";
import express, { type Express, type NextFunction, type Request, type RequestHandler, type Response } from "express";
import { maxRequestBytes, requestTooLarge, type Services } from "../api/call.ts";
import type { Caller, Dispatcher } from "../api/dispatcher.ts";
import { publicError } from "../api/public-error.ts";
import { API_LIMIT } from "../limits.ts";
import { type OpenVisit, signInPages } from "../sign-in/pages/routes.ts";
import { BrowserSession } from "../web/browser-session.ts";
import { sessionRoutes, withTokenInCookie } from "../web/session-routes.ts";
import { staticFiles } from "../web/static-files.ts";
import { clientIpBehind } from "./client-ip.ts";
import { readJsonRequest } from "./json-request.ts";
import { openApiDocument } from "./openapi.ts";

const ROUTERS = { GET: "get", POST: "post", PATCH: "patch", DELETE: "delete" } as const;

/** `/health`, the OpenAPI document, the sign-in pages, a JSON route for each RPC of the admin API, and the web UI. */
export function createHttpApp(dispatcher: Dispatcher, services: Services): Express {
  const { store, logger, config } = services;
  const callerOf = callerReader(services);
  const app = express().disable("x-powered-by").disable("etag").set("query parser", false);
  app.use((_request, response, next) => {
    response.set({ "cache-control": "no-store", "x-content-type-options": "nosniff" });
    next();
  });

  app.get("/health", async (_request, response) => {
    await store.ping();
    response.json({ status: "ok" });
  });
  // Anyone may ask for it, so it is made only once.
  let openApi: string | undefined;
  app.get(`${API_PREFIX}/openapi.json`, (_request, response) => {
    openApi ??= JSON.stringify(openApiDocument());
    response.type("json").send(openApi);
  });
  const open = visitOpener(dispatcher, callerOf);
  app.use(sessionRoutes({ dispatcher, callerOf, open }, services), signInPages(open, services));
  for (const method of API_METHODS) {
    const route = httpRoute(method);
    app[ROUTERS[route.method]](
      API_PREFIX + route.path.replace(/\{(\w+)\}/g, ":$1"),
      serve(dispatcher, method, route, services, callerOf),
    );
  }
  app.use(staticFiles(config.public_url));

  app.use((request) => {
    throw new GateError("not_found", `there is no ${request.method} on this path: see ${API_PREFIX}/openapi.json`);
  });
  app.use((error: unknown, _request: Request, response: Response, _next: NextFunction) => {
    const { code, message } =
      error instanceof URIError
        ? new GateError("invalid_argument", "the path has a malformed %-escape")
        : publicError(error, logger);
    // Half a file must not pass for a whole one.
    if (response.headersSent) return void response.destroy();
    if (code === "unauthenticated") response.set("www-authenticate", "Bearer");
    if (code === "resource_exhausted" || code === "unavailable") response.set("retry-after", "1");
    response.status(STATUSES[code].http).json({ error: { code, message } });
  });
  return app;
}

type CallerOf = (request: Request, response: Response) => Caller;

function callerReader(services: Services): CallerOf {
  const clientIpOf = clientIpBehind(services.config.trusted_proxies);
  return (request, response) => {
    const held = new BrowserSession(request, response, services).read();
    const over = new AbortController();
    response.once("close", () => over.abort());
    return {
      authorization: held ? `Bearer ${held.secret}` : request.get("authorization"),
      organization: request.get("x-org-id"),
      clientIp: clientIpOf(request.socket.remoteAddress, request.get("x-forwarded-for")),
      signal: over.signal,
    };
  };
}

const queryOf = (request: Request) => new URLSearchParams(/\?.*/.exec(request.url)?.[0]);

function visitOpener(dispatcher: Dispatcher, callerOf: CallerOf): OpenVisit {
  const readBody = bodyReader(API_LIMIT.anonymousRequestBytes);
  return async (request, response) => {
    const call = await dispatcher.visit(SignInService.method.finishLogin, callerOf(request, response));
    if (request.method !== "POST") return { call, fields: queryOf(request) };
    return { call, fields: new URLSearchParams(String(await readBody(request, response))) };
  };
}

function serve(
  dispatcher: Dispatcher,
  method: DescMethod,
  route: HttpRoute,
  services: Services,
  callerOf: CallerOf,
): RequestHandler {
  const readBody = bodyReader(maxRequestBytes(method));
  return async (request, response) => {
    const caller = callerOf(request, response);
    const readRequest = async () => {
      const body = route.body ? await readBody(request, response) : Buffer.alloc(0);
      return readJsonRequest(method, route, { params: request.params, query: queryOf(request), body });
    };
    if (!route.mediaType) {
      const reply = await dispatcher.unary(method, caller, readRequest);
      response.json(
        toJsonReply(method.output, withTokenInCookie(reply, new BrowserSession(request, response, services))),
      );
      return;
    }
    const requests = (async function* () {
      yield await readRequest();
    })();
    const pieces = dispatcher.stream(method, caller, requests, () => response.destroy());
    const chunks = route.mediaType === JSON_LINES ? jsonLines(method, pieces, services.logger) : pieces;
    await sendFile(response, route.mediaType, chunks, caller.signal);
  };
}

/** Once a line has gone out, so has the status, and a failure can only be the last line. */
async function* jsonLines(method: DescMethod, messages: AsyncIterable<Message>, logger: Logger) {
  const line = (json: object) => ({ data: `${JSON.stringify(json)}\n` });
  let hasBegun = false;
  try {
    for await (const message of messages) {
      hasBegun = true;
      yield line(toJsonReply(method.output, message));
    }
  } catch (error) {
    if (!hasBegun) throw error;
    const { code, message } = publicError(error, logger);
    yield line({ error: { code, message } });
  }
}

async function sendFile(response: Response, type: string, pieces: AsyncIterable<object>, over: AbortSignal) {
  for await (const piece of pieces) {
    // Set late, so that a refusal is still JSON.
    if (!response.headersSent) response.type(type);
    if ("data" in piece && !response.write(piece.data)) await once(response, "drain", { signal: over }).catch(() => {});
    if (over.aborted) return;
  }
  response.end();
}

function bodyReader(limit: Limit): (request: Request, response: Response) => Promise<Buffer> {
  // Any content type is read, since `curl -d` calls JSON a form.
  const readRawBody = express.raw({ type: () => true, limit: limit.value });
  return (request, response) =>
    new Promise((resolve, reject) => {
      readRawBody(request, response, (error?: { status?: number }) => {
        if (!error) resolve(request.body ?? Buffer.alloc(0));
        else if (error.status === STATUSES.too_large.http) reject(requestTooLarge(limit));
        else reject(new GateError("invalid_argument", "the body is incomplete, or not in its Content-Encoding"));
      });
    });
}
