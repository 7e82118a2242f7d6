// The bundler's plugins for third-party code.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { root } from "./workspace.mjs";

const { dependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

/** The package that a module belongs to, and its path there. */
function placeOf(id) {
  const [, folder, name, path] = /^(.*\/node_modules\/((?:@[^/]+\/)?[^/]+))\/(.*)$/.exec(id) ?? [];
  return folder && { folder, name, path };
}

/** Some of Gate's dependencies read files of their own, such as gRPC's protos. Those stay where npm installs them. */
export const keepInstalledPaths = {
  name: "keep-installed-paths",
  transform: {
    filter: { id: /\/node_modules\//, code: "__dirname" },
    handler(code, id) {
      const { name, path } = placeOf(id);
      if (!(name in dependencies)) return;
      const manifest = `require("node:module").createRequire(__filename).resolve("${name}/package.json")`;
      return code.replace(/\b__dirname\b/g, `require("node:path").join(${manifest}, "..", "${posix.dirname(path)}")`);
    },
  },
};

/** A package that Rolldown built has variables named as Rolldown names its own here, and it lets them shadow those. */
export const avoidShadowing = {
  name: "avoid-shadowing",
  transform: {
    filter: { id: /\/node_modules\//, code: /\b(const|var) require_\w+ = / },
    handler: (code) => code.replace(/(?<![\w"'/-]|[^.]\.)require_(?=\w)/g, "required_"),
  },
};

export function listLicenses(file) {
  return {
    name: "list-licenses",
    writeBundle(_options, files) {
      const modules = Object.values(files).flatMap(({ moduleIds = [] }) => moduleIds.filter(existsSync));
      const folders = new Set(modules.flatMap((id) => placeOf(id)?.folder ?? []));
      const entries = [...folders].map((folder) => licenseOf(folder, modules));
      writeFileSync(file, `${entries.sort().join("\n\n")}\n`);
    },
  };
}

function licenseOf(folder, modules) {
  const read = (name) => readFileSync(join(folder, name), "utf8").trim();
  const { name, version, license } = JSON.parse(read("package.json"));
  const filesNamed = (pattern) => readdirSync(folder).filter((entry) => pattern.test(entry));
  const texts = filesNamed(/^(licen[cs]e|notice|copying)/i).map(read);
  if (texts.length === 0) {
    // Without a file, the terms stand in the README or at the top of the sources.
    const sections = filesNamed(/^readme/i).map((file) => /^#+ licen[cs]e\s+([^#]+)/im.exec(read(file))?.[1]);
    const headers = modules
      .filter((id) => placeOf(id)?.folder === folder)
      .map((id) => /^\/\/ Copyright.*\n(\/\/.*\n)*/.exec(readFileSync(id, "utf8"))?.[0].replace(/^\/\/ ?/gm, ""));
    texts.push(...new Set([...sections, ...headers].flatMap((text) => text?.trim() ?? [])));
    if (license?.includes("Apache-2.0")) texts.push("The Apache License 2.0 is in Gate's own file LICENSE.");
    if (license === "Unlicense") texts.push("It is in the public domain.");
  }
  if (texts.length === 0) throw new Error(`${name} is bundled, but its licence's text was not found`);
  return [`## ${name} ${version}${license ? ` (${license})` : ""}`, ...texts].join("\n\n");
}
