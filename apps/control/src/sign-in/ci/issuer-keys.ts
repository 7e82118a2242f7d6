import http from "node:http";
import https from "node:https";
import { GateError } from "@gate/shared/errors";
import { isJsonObject } from "@gate/shared/rpc/rules";
import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from "jose";
import { LRUCache } from "lru-cache";
import { guardedLookup, namesPrivateHost, resolveAll } from "../../webhooks/addresses.ts";

const TIMEOUT_MS = 10_000;
const MAX_REPLY_BYTES = 1024 * 1024;
const KEYS_LIFETIME_MS = 600_000;
/** Anyone can send a token that names an unknown key, and must not make control flood the issuer. */
const REFETCH_AFTER_MS = 5000;
const MAX_ISSUERS = 1000;
const PRIVATE = "the host has a private address, and sign_in.allow_private_issuers is not set";

/** Kept apart from the latest fetch, which may fail or hang while these are still good. */
const known = new LRUCache<string, JWTVerifyGetKey>({ max: MAX_ISSUERS, ttl: KEYS_LIFETIME_MS });
const fetches = new LRUCache<string, Promise<JWTVerifyGetKey>>({ max: MAX_ISSUERS, ttl: REFETCH_AFTER_MS });

/** An issuer's current keys, by OIDC discovery. Failing to get them is a GateError. */
export function keysOf(issuer: string, allowPrivate: boolean): JWTVerifyGetKey {
  const cacheKey = `${allowPrivate} ${issuer}`;
  async function refetch(): Promise<JWTVerifyGetKey> {
    const keys = await fetchKeys(issuer, allowPrivate).catch((cause) => {
      throw new GateError("unavailable", "cannot fetch the issuer's keys: control's log has the cause", { cause });
    });
    known.set(cacheKey, keys);
    return keys;
  }
  return async (header, token) => {
    try {
      const keys = known.get(cacheKey);
      if (keys) return await keys(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
    }
    const latest = fetches.get(cacheKey) ?? refetch();
    fetches.set(cacheKey, latest, { noUpdateTTL: true });
    return (await latest)(header, token);
  };
}

async function fetchKeys(issuer: string, allowPrivate: boolean): Promise<JWTVerifyGetKey> {
  const metadata = await getJson(
    new URL(`${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`),
    allowPrivate,
  );
  if (!isJsonObject(metadata) || metadata.issuer !== issuer) throw new Error("its metadata names another issuer");
  const url = new URL(String(metadata.jwks_uri));
  if (url.protocol !== "https:" && url.origin !== new URL(issuer).origin) throw new Error("its jwks_uri is not https");
  return createLocalJWKSet((await getJson(url, allowPrivate)) as JSONWebKeySet);
}

const publicOnly = guardedLookup(resolveAll, () => new Error(PRIVATE));

/** An organization's admin chose the URL, so it gets a webhook's care: no private address, and no redirect. */
async function getJson(url: URL, allowPrivate: boolean): Promise<unknown> {
  if (!allowPrivate && namesPrivateHost(url)) throw new Error(PRIVATE);
  const options = {
    agent: false,
    autoSelectFamily: true,
    lookup: allowPrivate ? undefined : publicOnly,
    headers: { accept: "application/json", "user-agent": "Gate" },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  };
  const reply = await new Promise<http.IncomingMessage>((resolve, reject) => {
    const request = (url.protocol === "https:" ? https : http).get(url, options, resolve);
    request.on("error", reject).on("close", () => reject(new Error("it hung up")));
  });
  let body = Buffer.alloc(0);
  for await (const chunk of reply) {
    body = Buffer.concat([body, chunk]);
    if (body.length > MAX_REPLY_BYTES) throw new Error(`${url.pathname} is too large`);
  }
  if (reply.statusCode !== 200) throw new Error(`${url.pathname} answered ${reply.statusCode}`);
  return JSON.parse(body.toString());
}
