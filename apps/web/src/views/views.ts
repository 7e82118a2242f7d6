import type { Me } from "@gate/shared/gen/gate/v1/operator_pb";
import { type LucideIcon, UsersRound } from "lucide-react";
import { type ComponentType, lazy } from "react";
import type { Rpc } from "../api/queries.ts";
import { mayCall } from "../api/session.ts";

export const SECTIONS = ["Work", "Audit", "Platform"] as const;

export interface View {
  /** May hold parameters, such as `/policies/:name`. */
  path: string;
  component: ComponentType;
  /** The view is for those whose role may call this. */
  needs: Rpc;
  /** Set where a key, which belongs to no identity, has nothing to see. */
  isPersonal?: boolean;
  menu?: { section: (typeof SECTIONS)[number]; title: string; icon: LucideIcon; count?: ComponentType };
}

/** Every view, in the menu's order. Each loads when it is first opened. */
export const VIEWS: View[] = [
  {
    path: "/groups",
    component: lazy(() => import("./groups/groups.tsx")),
    needs: "listGroups",
    menu: { section: "Platform", title: "Groups", icon: UsersRound },
  },
];

export const isFor = (me: Me, view: View) => mayCall(me, view.needs) && !(view.isPersonal && me.type === "key");

export const homeOf = (_me: Me) => "/groups";
