import type { Me } from "@gate/shared/gen/gate/v1/operator_pb";
import {
  Activity,
  BadgeCheck,
  Braces,
  Building2,
  Cable,
  ChartColumn,
  Database,
  FileCode2,
  History,
  Inbox,
  KeyRound,
  type LucideIcon,
  Plug,
  Rocket,
  ScrollText,
  ShieldCheck,
  SquareTerminal,
  Table2,
  UserRound,
  UserRoundCog,
  UsersRound,
  Webhook as WebhookIcon,
} from "lucide-react";
import { type ComponentType, lazy } from "react";
import type { Rpc } from "../api/queries.ts";
import { mayCall } from "../api/session.ts";
import { PendingCount } from "./inbox/pending.tsx";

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
    path: "/access",
    component: lazy(() => import("./access/access.tsx")),
    needs: "listMyResources",
    isPersonal: true,
    menu: { section: "Work", title: "My access", icon: Plug },
  },
  {
    path: "/open/:name",
    component: lazy(() => import("./access/open.tsx")),
    needs: "createBrowserTicket",
    isPersonal: true,
  },
  {
    path: "/console",
    component: lazy(() => import("./console/console.tsx")),
    needs: "runSql",
    isPersonal: true,
    menu: { section: "Work", title: "Console", icon: Table2 },
  },
  {
    path: "/inbox",
    component: lazy(() => import("./inbox/inbox.tsx")),
    needs: "listAccessRequests",
    menu: { section: "Work", title: "Inbox", icon: Inbox, count: PendingCount },
  },
  {
    path: "/history",
    component: lazy(() => import("./access/history.tsx")),
    needs: "listMyHistory",
    isPersonal: true,
    menu: { section: "Work", title: "My history", icon: History },
  },
  {
    path: "/account",
    component: lazy(() => import("./credentials/account.tsx")),
    needs: "listMyTokens",
    isPersonal: true,
    menu: { section: "Work", title: "My account", icon: UserRoundCog },
  },
  {
    path: "/overview",
    component: lazy(() => import("./overview/overview.tsx")),
    needs: "getAuditOverview",
    menu: { section: "Audit", title: "Overview", icon: ChartColumn },
  },
  {
    path: "/audit",
    component: lazy(() => import("./audit/audit.tsx")),
    needs: "listAuditEvents",
    menu: { section: "Audit", title: "Audit log", icon: ScrollText },
  },
  {
    path: "/sessions",
    component: lazy(() => import("./sessions/sessions.tsx")),
    needs: "listSessions",
    menu: { section: "Audit", title: "Live sessions", icon: Activity },
  },
  { path: "/sessions/:id", component: lazy(() => import("./sessions/timeline.tsx")), needs: "listAuditEvents" },
  {
    path: "/recordings",
    component: lazy(() => import("./recordings/recordings.tsx")),
    needs: "listRecordings",
    menu: { section: "Audit", title: "Recordings", icon: SquareTerminal },
  },
  { path: "/recordings/:id", component: lazy(() => import("./recordings/replay.tsx")), needs: "getRecordingContent" },
  {
    path: "/chain",
    component: lazy(() => import("./audit/integrity.tsx")),
    needs: "verifyAuditLog",
    menu: { section: "Audit", title: "Audit chain", icon: ShieldCheck },
  },
  {
    path: "/resources",
    component: lazy(() => import("./resources/resources.tsx")),
    needs: "listResources",
    menu: { section: "Platform", title: "Resources", icon: Database },
  },
  {
    path: "/policies",
    component: lazy(() => import("./policies/policies.tsx")),
    needs: "listPolicies",
    menu: { section: "Platform", title: "Policies", icon: FileCode2 },
  },
  { path: "/policies/:name", component: lazy(() => import("./policies/policy.tsx")), needs: "getPolicy" },
  {
    path: "/identities",
    component: lazy(() => import("./identities/identities.tsx")),
    needs: "listIdentities",
    menu: { section: "Platform", title: "Identities", icon: UserRound },
  },
  { path: "/identities/:name", component: lazy(() => import("./identities/identity.tsx")), needs: "getIdentity" },
  {
    path: "/groups",
    component: lazy(() => import("./groups/groups.tsx")),
    needs: "listGroups",
    menu: { section: "Platform", title: "Groups", icon: UsersRound },
  },
  {
    path: "/grants",
    component: lazy(() => import("./grants/grants.tsx")),
    needs: "listGrants",
    menu: { section: "Platform", title: "Grants", icon: BadgeCheck },
  },
  {
    path: "/endpoints",
    component: lazy(() => import("./endpoints/endpoints.tsx")),
    needs: "listEndpoints",
    menu: { section: "Platform", title: "Endpoints", icon: Braces },
  },
  {
    path: "/connectors",
    component: lazy(() => import("./connectors/connectors.tsx")),
    needs: "listConnectors",
    menu: { section: "Platform", title: "Connectors", icon: Cable },
  },
  {
    path: "/keys",
    component: lazy(() => import("./keys/keys.tsx")),
    needs: "listApiKeys",
    menu: { section: "Platform", title: "API keys", icon: KeyRound },
  },
  {
    path: "/webhooks",
    component: lazy(() => import("./webhooks/webhooks.tsx")),
    needs: "listWebhooks",
    menu: { section: "Platform", title: "Webhooks", icon: WebhookIcon },
  },
  { path: "/webhooks/:name", component: lazy(() => import("./webhooks/webhook.tsx")), needs: "getWebhook" },
  {
    path: "/organizations",
    component: lazy(() => import("./organizations/organizations.tsx")),
    needs: "listOrganizations",
    menu: { section: "Platform", title: "Organizations", icon: Building2 },
  },
  {
    path: "/setup",
    component: lazy(() => import("./setup/setup.tsx")),
    needs: "createGrant",
    menu: { section: "Platform", title: "Get started", icon: Rocket },
  },
];

export const isFor = (me: Me, view: View) => mayCall(me, view.needs) && !(view.isPersonal && me.type === "key");
