import { Redirect } from "wouter";
import { useApi } from "../api/queries.ts";
import { mayCall, useMe } from "../api/session.ts";
import { Loading } from "../ui/states.tsx";

/** Each role's first view. An admin of an installation that has seen no request is shown how to begin. */
export function Home() {
  const me = useMe();
  const isAdmin = mayCall(me, "createGrant");
  const requests = useApi("listAuditEvents", { kind: "request", pageSize: 1 }, { enabled: isAdmin });
  if (!mayCall(me, "getAuditOverview")) return <Redirect to="/access" replace />;
  if (requests.isLoading) return <Loading />;
  return <Redirect to={requests.data?.events.length === 0 ? "/setup" : "/overview"} replace />;
}
