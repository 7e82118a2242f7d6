import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { extname, join } from "node:path";
import { GateError, systemCodeOf } from "@gate/shared/errors";
import { packageRoot } from "@gate/shared/package-root";
import { API_PREFIX } from "@gate/shared/rpc/rules";
import type { RequestHandler, Response } from "express";

const FOLDER = join(packageRoot, "dist/web");

/** The editor writes its styles under the nonce, and the terminal player's emulator is WebAssembly. */
const policyWith = (nonce: string) =>
  [
    "default-src 'none'",
    "script-src 'self' 'wasm-unsafe-eval'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self'",
    "font-src 'self'",
    "connect-src 'self'",
    "base-uri 'self'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join("; ");

/** Read once, so that a running control keeps serving one whole build while its files are replaced. */
function readBuild(): { page: string; assets: Map<string, Buffer> } | undefined {
  try {
    const paths = readdirSync(join(FOLDER, "assets")).map((name) => `/assets/${name}`);
    const assets = new Map(paths.map((path) => [path, readFileSync(join(FOLDER, path))]));
    return { page: readFileSync(join(FOLDER, "index.html"), "utf8"), assets };
  } catch (error) {
    if (systemCodeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** The web UI's files, and its one page for every other path that a browser opens. */
export function staticFiles(publicUrl: string): RequestHandler {
  let build = readBuild();
  const base = `${publicUrl ? new URL(publicUrl).pathname.replace(/\/$/, "") : ""}/`;

  function sendPage(response: Response): void {
    build ??= readBuild();
    if (!build) throw new GateError("unavailable", "the web UI has not been built: run `npm run build`");
    const nonce = randomBytes(16).toString("base64");
    response.set({
      "content-security-policy": policyWith(nonce),
      "cross-origin-opener-policy": "same-origin",
      "referrer-policy": "no-referrer",
      "x-frame-options": "DENY",
    });
    const page = build.page
      .replace('<base href="/"', () => `<base href="${base}"`)
      .replace('name="style-nonce" content=""', `name="style-nonce" content="${nonce}"`);
    response.type("html").send(page);
  }

  return (request, response, next) => {
    const { method, path } = request;
    if (method !== "GET" && method !== "HEAD") return next();
    const asset = build?.assets.get(path);
    if (asset) {
      const zipped = request.acceptsEncodings("gzip") && build?.assets.get(`${path}.gz`);
      // An asset's name holds a hash of its content.
      response.set({ "cache-control": "public, max-age=31536000, immutable", vary: "accept-encoding" });
      if (zipped) response.set("content-encoding", "gzip");
      return void response.type(extname(path)).send(zipped || asset);
    }
    const isView = request.get("accept")?.includes("text/html") && !path.startsWith(API_PREFIX);
    return path === "/" || isView ? sendPage(response) : next();
  };
}
