import type { TestProject } from "vitest/node";
import { cleanUp, tempDir } from "./cleanup.ts";
import { launchPostgres } from "./postgres-server.ts";
import { missingRequirements } from "./requirements.mjs";

declare module "vitest" {
  interface ProvidedContext {
    postgresPort: number;
    /** For what one test file makes and the others copy. */
    runFolder: string;
    missingRequirements: string[];
  }
}

/** Runs once before the end-to-end tests, and returns what runs after them. */
export default async function setup(project: TestProject) {
  project.provide("missingRequirements", missingRequirements());
  project.provide("runFolder", tempDir());
  project.provide("postgresPort", (await launchPostgres()).port);
  return cleanUp;
}
