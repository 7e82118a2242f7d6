import { X } from "lucide-react";
import { type ReactNode, useId, useLayoutEffect, useRef, useState } from "react";
import { createPortal } from "react-dom";
import type { Rpc } from "../api/queries.ts";
import { mayCall, useMe } from "../api/session.ts";
import { Button, type ButtonProps } from "./button.tsx";
import { Text } from "./text.tsx";

export interface DialogProps {
  title: string;
  /** `side` is a sheet at the window's edge, for details. */
  shape?: "wide" | "side";
  onClose(): void;
  children: ReactNode;
}

/** Modal for as long as it is rendered. The browser traps the focus, and Escape closes it. */
export function Dialog({ title, shape, onClose, children }: DialogProps) {
  const element = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>("input:enabled:not([readonly]), select:enabled, textarea")?.focus();
    // Closing it, rather than only removing it, gives the focus back.
    return () => dialog?.close();
  }, []);
  return createPortal(
    <dialog
      ref={element}
      className={shape}
      aria-labelledby={titleId}
      onCancel={(event) => {
        event.stopPropagation();
        onClose();
      }}
    >
      <div className="dialog-head">
        <h2 id={titleId} className="grow">
          <Text>{title}</Text>
        </h2>
        <Button kind="quiet" icon={X} label="Close" onClick={onClose} />
      </div>
      <div className="stack dialog-body">{children}</div>
    </dialog>,
    document.body,
  );
}

export interface OpenerProps extends ButtonProps {
  /** The button is there only for those whose role may call this. */
  needs?: Rpc;
  /** What the others see in its place. */
  otherwise?: ReactNode;
  dialog(close: () => void): ReactNode;
}

/** A button that opens a dialog. That keeps the data that it was opened on, so an edit names the version that was seen. */
export function Opener({ needs, otherwise, dialog, ...button }: OpenerProps) {
  const [opened, setOpened] = useState<ReactNode>();
  const me = useMe();
  if (needs && !mayCall(me, needs)) return otherwise;
  return (
    <>
      <Button {...button} aria-haspopup="dialog" onClick={() => setOpened(dialog(() => setOpened(undefined)))} />
      {opened}
    </>
  );
}
