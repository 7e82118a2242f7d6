import { GateError } from "@gate/shared/errors";

/** `problem` says what the field must be. It never quotes the value, which may be a secret in the wrong place. */
export function fieldError(path: string, problem: string): GateError {
  return new GateError("invalid_argument", `${path}: ${problem}`);
}
