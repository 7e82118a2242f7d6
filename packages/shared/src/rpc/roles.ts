import { Role } from "../gen/gate/v1/options_pb.ts";

/** The principals' roles that meet each role that an RPC can declare, the least first. */
export const HOLDERS: Record<Role, readonly string[]> = {
  [Role.UNSPECIFIED]: [],
  [Role.USER]: ["connect", "user", "readonly", "editor", "admin", "root"],
  [Role.SIGNED_IN]: ["user", "readonly", "editor", "admin", "root"],
  [Role.READONLY]: ["readonly", "editor", "admin", "root"],
  [Role.EDITOR]: ["editor", "admin", "root"],
  [Role.ADMIN]: ["admin", "root"],
  [Role.ROOT]: ["root"],
  [Role.CONNECTOR]: ["connector"],
  [Role.ANYONE]: ["anyone"],
};
