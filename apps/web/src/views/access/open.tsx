import { GateError } from "@gate/shared/errors";
import { useEffect } from "react";
import { useParams } from "wouter";
import { api } from "../../api/client.ts";
import { useJob } from "../../api/job.ts";
import { isLoopback, untilSynced } from "../../api/synced.ts";
import { Page } from "../../ui/page.tsx";
import { Loading, Problem } from "../../ui/states.tsx";

/** A cookie belongs to a host name, so each resource needs one of its own. */
function hostFor(resource: string, connectorHost: string): string {
  const refuse = (problem: string) =>
    new GateError("failed_precondition", `${problem}: use Connect instead, or tell an admin`);
  if (resource.includes("@")) throw refuse('a name with "@" cannot be part of a host name');
  // Browsers resolve these by themselves.
  if (isLoopback(connectorHost)) return `${resource}.localhost`;
  if (/^[\d.]+$|:/.test(connectorHost))
    throw refuse("a browser needs the connector's advertise.host to be a name with a wildcard below it");
  return `${resource}.${connectorHost}`;
}

async function* signInTo(resource: string, signal: AbortSignal) {
  const { path, configVersion } = await api.createBrowserTicket({ ref: resource }, { signal });
  const { host, port, tls } = (await untilSynced(resource, configVersion)).address;
  yield `${tls ? "https" : "http"}://${hostFor(resource, host)}:${port}${path}`;
}

/** Signs this browser in to an HTTP resource, and goes there. Its address can be bookmarked. */
export default function Open() {
  const { name = "" } = useParams();
  const { start, progress: url, error } = useJob<string>();
  useEffect(() => void start((signal) => signInTo(name, signal)), [start, name]);
  useEffect(() => {
    if (url) location.replace(url);
  }, [url]);
  return (
    <Page title={`Opening ${name}`} back={{ to: "/access", title: "My access" }}>
      {error ? <Problem error={error} /> : <Loading />}
    </Page>
  );
}
