import { groups } from "../store/collections.ts";
import { Links } from "../store/links.ts";
import { resourceApprovers } from "../store/schema.ts";

export const approverGroupsOfResource = new Links(resourceApprovers.resourceId, resourceApprovers.groupId, groups);
