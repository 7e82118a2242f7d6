import { CircleCheck } from "lucide-react";
import { useSyncExternalStore } from "react";
import { Text } from "./text.tsx";

const SHOWN_MS = 4000;

let current = "";
let timer: ReturnType<typeof setTimeout> | undefined;
const changes = new EventTarget();

/** Says briefly that something has worked. A failure stays where it happened. */
export function toast(message: string): void {
  current = message;
  changes.dispatchEvent(new Event("change"));
  clearTimeout(timer);
  if (message) timer = setTimeout(() => toast(""), SHOWN_MS);
}

function subscribe(listener: () => void) {
  changes.addEventListener("change", listener);
  return () => changes.removeEventListener("change", listener);
}

export function Toasts() {
  const message = useSyncExternalStore(subscribe, () => current);
  return (
    <div className="toasts" role="status">
      {message && (
        <p>
          <CircleCheck size={16} />
          <Text>{message}</Text>
        </p>
      )}
    </div>
  );
}
