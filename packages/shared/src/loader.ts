// Loads the bundle's chunks, and keeps V8's bytecode for them in dist/.cache, since compiling is much of a start.
// Node has a cache of its own only from 22 on. This one lies beside the code, so whoever can change it can change the
// code anyway. Where that folder is read-only, there is none.
import { createHash, type Hash } from "node:crypto";
import { accessSync, constants, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { cachedDataVersionTag } from "node:v8";
import { Script } from "node:vm";
import { tuneEngine } from "./engine.ts";

// Before anything is compiled, since bytecode is kept by V8's flags.
tuneEngine();

/** Bytecode is saved late, since V8 compiles a function when it is first called. */
const SAVE_AFTER_MS = 3000;
const DIGEST_BYTES = 32;

const dist = dirname(fileURLToPath(import.meta.url));
const cache = join(dist, ".cache");
const chunks = new Map<string, { exports: unknown }>();
const unsaved: { script: Script; file: string; seal: Hash; tag: number }[] = [];

/** The exports of a CommonJS chunk in dist/code. */
export function load(name: string): unknown {
  const filename = join(dist, "code", name);
  let chunk = chunks.get(filename);
  if (!chunk) {
    chunk = { exports: {} };
    chunks.set(filename, chunk);
    const requireInstalled = createRequire(filename);
    const require = (id: string) => (/^\.\/[^/]+\.cjs$/.test(id) ? load(id) : requireInstalled(id));
    const run = compile(filename).runInThisContext();
    try {
      run(chunk.exports, Object.assign(require, requireInstalled), chunk, filename, dirname(filename));
    } catch (error) {
      chunks.delete(filename);
      throw error;
    }
  }
  return chunk.exports;
}

function compile(filename: string): Script {
  // The tag stands for V8's version, its flags and the processor.
  const tag = cachedDataVersionTag();
  const file = join(cache, `${basename(filename)}.${tag}`);
  const source = readFileSync(filename);
  const seal = createHash("sha256").update(source);
  const cachedData = readBytecode(file, seal);
  const wrapped = `(function (exports, require, module, __filename, __dirname) {${source}\n})`;
  const script = new Script(wrapped, { filename, cachedData });
  if (!cachedData || script.cachedDataRejected) {
    if (unsaved.length === 0) setTimeout(save, SAVE_AFTER_MS).unref();
    unsaved.push({ script, file, seal, tag });
  }
  return script;
}

/** A file starts with a digest of the source and the bytecode, since V8 checks only their lengths. */
function readBytecode(file: string, seal: Hash): Buffer | undefined {
  try {
    const saved = readFileSync(file);
    const bytecode = saved.subarray(DIGEST_BYTES);
    return seal.copy().update(bytecode).digest().equals(saved.subarray(0, DIGEST_BYTES)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

function save(): void {
  // Bytecode that is saved after a change of flags would be rejected by the next start.
  const due = unsaved.splice(0).filter(({ tag }) => tag === cachedDataVersionTag());
  if (due.length === 0) return;
  try {
    mkdirSync(cache, { recursive: true, mode: 0o755 });
    accessSync(cache, constants.W_OK);
    for (const { script, file, seal } of due) {
      const bytecode = script.createCachedData();
      writeFileSync(file, Buffer.concat([seal.update(bytecode).digest(), bytecode]), { mode: 0o644 });
    }
  } catch {
    // The next start compiles them again.
  }
}

process.on("exit", save);
