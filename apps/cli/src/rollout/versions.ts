import { timestampDate } from "@bufbuild/protobuf/wkt";
import {
  PolicyDiffSchema,
  PolicySchema,
  type PolicyVersion,
  PolicyVersionSchema,
} from "@gate/shared/gen/gate/v1/policy_pb";
import { printable } from "@gate/shared/printable";
import { toJsonReply } from "@gate/shared/rpc/json-reply";
import { controlClient } from "../client.ts";
import { formatTable } from "../table.ts";

export async function showHistory(policy: string, { json }: { json?: boolean }): Promise<void> {
  const client = await controlClient();
  const versions: PolicyVersion[] = [];
  let pageToken = "";
  do {
    const page = await client.listPolicyVersions({ policy, pageToken });
    versions.push(...page.versions);
    pageToken = page.nextPageToken;
  } while (pageToken);
  if (json)
    return console.log(JSON.stringify({ versions: versions.map((one) => toJsonReply(PolicyVersionSchema, one)) }));
  const rows = versions.map((one) => [
    one.version,
    one.createdAt && timestampDate(one.createdAt).toISOString().replace(/\.\d+/, ""),
    one.author,
    one.state,
    originOf(one),
  ]);
  console.log(formatTable(["version", "time", "author", "state", "made by"], rows));
}

function originOf({ bundle, commit, restoredFrom }: PolicyVersion): string {
  if (restoredFrom) return `a rollback to ${restoredFrom}`;
  if (!bundle) return "an edit";
  return `a sync of ${bundle}${commit && ` at ${commit.replace(/^([\da-f]{12})[\da-f]+/, "$1")}`}`;
}

export async function showDiff(ref: string, options: { from?: number; to?: number; json?: boolean }): Promise<void> {
  const reply = await (await controlClient()).diffPolicy({ ref, from: options.from, to: options.to });
  if (options.json) console.log(JSON.stringify(toJsonReply(PolicyDiffSchema, reply)));
  else
    console.log(
      printable(reply.diff.trimEnd(), { keepLines: true }) || `versions ${reply.from} and ${reply.to} are alike`,
    );
}

export async function rollBack(ref: string, options: { to?: number; json?: boolean }): Promise<void> {
  const policy = await (await controlClient()).rollBackPolicy({ ref, to: options.to });
  if (options.json) return console.log(JSON.stringify(toJsonReply(PolicySchema, policy)));
  console.log(`policy ${policy.name} is rolled back, as version ${policy.version}, and is ${policy.state}`);
  if (policy.bundle) console.error(`the next sync of the bundle "${policy.bundle}" undoes this: revert its files too`);
}
