import type { Session } from "@gate/shared/gen/gate/v1/access_pb";
import { Unplug } from "lucide-react";
import { api } from "../../api/client.ts";
import { Confirm } from "../../ui/form.tsx";

export function EndSession({ session: { id, identity, resource } }: { session: Session }) {
  return (
    <Confirm
      icon={Unplug}
      needs="deleteSession"
      question={`End the session of ${identity} on ${resource}?`}
      consequence="What it is running stops, and an open transaction is rolled back. They can connect again while their grant lasts."
      verb="End session"
      done="Session ended"
      action={() => api.deleteSession({ ref: id })}
    >
      End session
    </Confirm>
  );
}
