import { Check, Copy } from "lucide-react";
import { type MouseEvent, useState } from "react";
import { Button } from "./button.tsx";

const CONFIRMATION_MS = 1500;

/** Browsers offer the clipboard's API only over HTTPS and on loopback. */
function copyBySelection(text: string, near: HTMLElement): void {
  const area = Object.assign(document.createElement("textarea"), { value: text, className: "sr-only" });
  near.after(area);
  area.select();
  document.execCommand("copy");
  area.remove();
  near.focus();
}

export function CopyButton({ text, what }: { text: string; what: string }) {
  const [isCopied, setCopied] = useState(false);
  async function copy({ currentTarget }: MouseEvent<HTMLElement>) {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      copyBySelection(text, currentTarget);
    }
    setCopied(true);
    setTimeout(() => setCopied(false), CONFIRMATION_MS);
  }
  return (
    <Button kind="quiet" icon={isCopied ? Check : Copy} label={isCopied ? "Copied" : `Copy ${what}`} onClick={copy} />
  );
}
