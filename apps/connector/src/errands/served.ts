import { GateError } from "@gate/shared/errors";
import type { Directory, Resource } from "../session/directory.ts";

export function servedResource(directory: Directory, name: string): Resource {
  const resource = directory.resources.get(name);
  if (resource) return resource;
  const cause = directory.withheld.get(name)?.damaged ? "its credentials do not decrypt: set them again" : "try again";
  throw new GateError("failed_precondition", `this connector does not have "${name}": ${cause}`);
}
