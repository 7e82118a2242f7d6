import { LoaderCircle, type LucideIcon } from "lucide-react";
import type { ComponentProps } from "react";

export interface ButtonProps extends ComponentProps<"button"> {
  kind?: "primary" | "danger" | "quiet";
  icon?: LucideIcon;
  /** Names a button that shows only its icon, or says more than its text. */
  label?: string;
  /** It then ignores presses, but keeps the focus, which a disabled button would lose. */
  busy?: boolean;
}

export function Button({ kind, icon: Icon, label, busy, children, onClick, ...rest }: ButtonProps) {
  return (
    <button
      type="button"
      className={["button", kind, !children && "icon-only"].filter(Boolean).join(" ")}
      aria-label={label}
      title={children ? undefined : label}
      aria-disabled={busy || undefined}
      onClick={busy ? (event) => event.preventDefault() : onClick}
      {...rest}
    >
      {busy ? <LoaderCircle size={15} className="spin" /> : Icon && <Icon size={15} />}
      {children}
    </button>
  );
}
