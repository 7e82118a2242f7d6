// The bundler's plugins for third-party code.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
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
      const modules = Object.values(files).flatMap(({ moduleIds = [] }) => moduleIds);
      const folders = new Set(modules.flatMap((id) => placeOf(id)?.folder ?? []));
      writeFileSync(file, [...folders].map(licenseOf).sort().join("\n\n"));
    },
  };
}

function licenseOf(folder) {
  const read = (name) => readFileSync(join(folder, name), "utf8").trim();
  const { name, version, license } = JSON.parse(read("package.json"));
  const texts = readdirSync(folder).filter((entry) => /^(licen[cs]e|notice|copying)/i.test(entry));
  return [`## ${name} ${version}${license ? ` (${license})` : ""}`, ...texts.map(read)].join("\n\n");
}
