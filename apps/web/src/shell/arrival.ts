import { FRAGMENT_KEY, stored } from "../api/stored.ts";

/** What the address brought in its fragment, which no server or log sees. It leaves the history at once. */
function readArrival(): { link?: string; organization?: string; problem?: string } {
  const fields = new URLSearchParams(location.hash.slice(1));
  if (!fields.has("link") && !fields.has("state")) return {};
  const before = (fields.has("state") && sessionStorage.getItem(FRAGMENT_KEY)) || "";
  sessionStorage.removeItem(FRAGMENT_KEY);
  history.replaceState(null, "", location.pathname + location.search + before);
  // Else anyone could have this page show their own words, by sending a link.
  const isOwnTrip = fields.get("state") === stored.get("oidc-state") && stored.get("oidc-state") !== "";
  if (isOwnTrip && !fields.has("problem")) stored.set("signed-in", "yes");
  return {
    link: fields.get("link") ?? undefined,
    organization: fields.get("organization") ?? undefined,
    problem: (isOwnTrip && fields.get("problem")) || undefined,
  };
}

export const arrival = readArrival();

// A link that is pasted into an open tab changes only the fragment.
addEventListener("hashchange", () => location.hash.startsWith("#link=") && location.reload());
