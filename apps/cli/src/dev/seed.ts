import { createHash } from "node:crypto";
import { readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { AdminClient } from "@gate/shared/client/admin-client";
import { GateError } from "@gate/shared/errors";
import { packageRoot } from "@gate/shared/package-root";
import { readTextFile } from "@gate/shared/text-file";
import { DEV_ADMIN, LOOPBACK, SAMPLE, SAMPLE_API } from "./sample.ts";
import type { SampleApi } from "./sample-api.ts";

const POLICY_NAME = "example";

/**
 * Gives control the sample resource and the example policy. Each is sent only when it differs from what the last
 * start sent, so that an edit of the file takes effect, and a change made through the API survives a restart.
 * The record of that lies in the store's own folder: one that outlived the store would leave the sample unmasked.
 */
export async function seedControl(admin: AdminClient, upstreamPort: number, storeDir: string): Promise<void> {
  const recordFile = join(storeDir, "seeded.v1.txt");
  const sent = (await readFile(recordFile, "utf8").catch(() => "")).split("\n");
  const rego = await readTextFile(join(packageRoot, "policies", `${POLICY_NAME}.rego`));
  const policyMark = `policy ${createHash("sha256").update(rego).digest("hex")}`;
  const resourceMark = `resource ${upstreamPort}`;

  if (!sent.includes(policyMark)) {
    await admin
      .createPolicy({ name: POLICY_NAME, rego, state: "active" })
      .catch(ifItExists(() => admin.updatePolicy({ ref: POLICY_NAME, changes: { rego } })));
  }
  if (!sent.includes(resourceMark)) {
    const { database } = SAMPLE;
    await admin
      .createResource({
        name: database,
        protocol: "postgres",
        host: LOOPBACK,
        port: upstreamPort,
        database,
        environment: "dev",
      })
      .catch(ifItExists(() => admin.updateResource({ ref: database, changes: { port: upstreamPort } })));
  }
  await writeFile(`${recordFile}.new`, `${policyMark}\n${resourceMark}\n`);
  await rename(`${recordFile}.new`, recordFile);
}

/** Points the sample HTTP resource at this start's API, and returns a token for it. A token is shown only once. */
export async function seedSampleApi(admin: AdminClient, { port, headers }: SampleApi): Promise<string> {
  const { resource, identity } = SAMPLE_API;
  const address = { host: LOOPBACK, port, credentials: { headers } };
  await admin
    .createResource({ name: resource, protocol: "http", environment: "dev", ...address })
    .catch(ifItExists(() => admin.updateResource({ ref: resource, changes: address })));
  await admin.createIdentity({ name: identity }).catch(ifItExists(async () => {}));
  const { grants } = await admin.listGrants({ identity, resource });
  if (grants.length === 0) await admin.createGrant({ identity, resource, access: "write" });
  const { token = "" } = await admin.createToken({ identity, ttl: "1d" });
  return token;
}

/** Returns the path of a link that signs a browser in, once, as an admin who may use the sample API. */
export async function seedAdmin(admin: AdminClient): Promise<string> {
  const identity = DEV_ADMIN;
  await admin
    .createIdentity({ name: identity, role: "admin" })
    .then(() => admin.createGrant({ identity, resource: SAMPLE_API.resource, access: "write" }))
    .catch(ifItExists(async () => {}));
  return (await admin.createSignInLink({ identity })).url;
}

function ifItExists(update: () => Promise<unknown>): (error: unknown) => Promise<unknown> {
  return (error) => (error instanceof GateError && error.code === "already_exists" ? update() : Promise.reject(error));
}
