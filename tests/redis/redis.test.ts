import { needs } from "@gate/testing/needs";
import { beforeAll, beforeEach, describe } from "vitest";
import { clients } from "./clients.ts";
import { logins } from "./logins.ts";
import { pipeline } from "./pipeline.ts";
import { policies } from "./policies.ts";
import { scripts } from "./scripts.ts";
import { type Stack, startStack } from "./stack.ts";
import { tools } from "./tools.ts";

describe.runIf(needs("redis", "openssl"))("Redis", () => {
  const stack = {} as Stack;
  beforeAll(async () => void Object.assign(stack, await startStack()));
  beforeEach(async () => void (await stack.direct.flushAll()));

  for (const part of [clients, logins, policies, scripts, pipeline, tools]) describe(part.name, () => part(stack));
});
