import { fileURLToPath } from "node:url";
import { defineConfig } from "vite";

const folder = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const control = process.env.GATE_URL ?? "http://127.0.0.1:8080";

export default defineConfig({
  root: folder("."),
  // Everything below this folder counts as an input of the build.
  cacheDir: folder("../../node_modules/.cache/vite"),
  // Control writes the page's <base>, since a proxy may serve it below a path.
  base: "./",
  resolve: { alias: { "@gate/shared": folder("../../packages/shared/src") } },
  build: {
    // The first with light-dark(), on which the themes rest.
    target: ["chrome123", "firefox120", "safari17.5"],
    // The Content-Security-Policy allows no data: URLs.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    reportCompressedSize: false,
    // "use client" means nothing without a server that renders.
    rolldownOptions: { checks: { moduleLevelDirective: false, pluginTimings: false } },
  },
  server: { proxy: { "/api/v1": control, "/session/": control } },
});
