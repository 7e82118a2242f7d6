import { GateError } from "../errors.ts";

export interface Expansion {
  text: string;
  /** The variables that had no value and no default, and so became empty. */
  unset: string[];
}

const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-((?:(?!\$\{)[^}])*))?\})?/g;

/** Expands `${VAR}` and `${VAR:-default}` once: what a variable holds is never read again. `$${` is a literal `${`. */
export function expandVariables(template: string, env: NodeJS.ProcessEnv): Expansion {
  const unset: string[] = [];
  const text = template.replace(REFERENCE, (match, name?: string, fallback?: string) => {
    if (match === "$${") return "${";
    if (name === undefined) {
      throw new GateError(
        "invalid_argument",
        `write a variable as \${NAME} or \${NAME:-default}, and a literal as $\${`,
      );
    }
    const value = (Object.hasOwn(env, name) && env[name]) || fallback;
    if (value === undefined) unset.push(name);
    return value ?? "";
  });
  return { text, unset };
}
