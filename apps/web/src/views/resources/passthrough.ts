import type { Resource } from "@gate/shared/gen/gate/v1/resource_policy_pb";

/** People bring the database's own login, and need no grant. */
export const isPassthrough = ({ protocol, hasCredentials }: Resource) =>
  !hasCredentials && ["postgres", "mysql"].includes(protocol);
