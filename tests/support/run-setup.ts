import type { TestProject } from "vitest/node";
import { cleanUp } from "./cleanup.ts";
import { launchPostgres } from "./postgres-server.ts";
import { missingRequirements } from "./requirements.mjs";

declare module "vitest" {
  interface ProvidedContext {
    postgresPort: number;
    missingRequirements: string[];
  }
}

/** Runs once before the end-to-end tests, and returns what runs after them. */
export default async function setup(project: TestProject) {
  project.provide("missingRequirements", missingRequirements());
  project.provide("postgresPort", (await launchPostgres()).port);
  return cleanUp;
}
