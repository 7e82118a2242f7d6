import { messageOf } from "@gate/shared/errors";
import { useQuery } from "@tanstack/react-query";
import { api } from "../api/client.ts";
import { hasCode, ME_KEY } from "../api/queries.ts";
import { loadMe, MeContext } from "../api/session.ts";
import { stored } from "../api/stored.ts";
import { Failure, Loading } from "../ui/states.tsx";
import { arrival } from "./arrival.ts";
import { Layout } from "./layout.tsx";
import { SignIn } from "./sign-in.tsx";

async function spendLink(): Promise<void> {
  if (!arrival.link) return;
  const before = stored.get("organization");
  try {
    stored.set("organization", arrival.organization ?? "");
    await api.finishLogin({ loginSecret: arrival.link });
    stored.set("signed-in", "yes");
  } catch (error) {
    stored.set("organization", before);
    arrival.problem = hasCode(error, "not_found") ? "this link has been used or has expired" : messageOf(error);
  }
}

const linkSpent = spendLink();

// Another tab has changed who is signed in, or where.
addEventListener(
  "storage",
  ({ key }) => (key === "gate.signed-in" || key === "gate.organization") && location.reload(),
);

export function App() {
  const me = useQuery({ queryKey: ME_KEY, queryFn: () => linkSpent.then(loadMe) });
  if (me.data === null) return <SignIn />;
  if (!me.data) return <main className="doorway">{me.error ? <Failure query={me} /> : <Loading />}</main>;
  return (
    <MeContext value={me.data}>
      <Layout />
    </MeContext>
  );
}
