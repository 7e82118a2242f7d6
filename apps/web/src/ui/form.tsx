import { GateError } from "@gate/shared/errors";
import { createContext, type ReactNode, useEffect, useRef, useState } from "react";
import { useAction } from "../api/queries.ts";
import { Button } from "./button.tsx";
import { Dialog, type DialogProps, Opener, type OpenerProps } from "./dialog.tsx";
import { Problem } from "./states.tsx";
import { toast } from "./toast.tsx";
import { Values } from "./values.ts";

export type { Values };

/** The field that control's error is about. Inputs are named as the API names its fields. */
export const FieldErrorContext = createContext<{ field: string; message: string } | undefined>(undefined);

interface FormProps<Result> {
  /** The button's text. */
  submit: string;
  isDestructive?: boolean;
  onSubmit(values: Values): Promise<Result>;
  onDone?(result: Result): void;
  onCancel?(): void;
  /** Stands beside the buttons. */
  aside?: ReactNode;
  children?: ReactNode;
}

function fieldErrorOf(error: unknown, form: HTMLFormElement | null) {
  const [, field, message] =
    (error instanceof GateError && /^((?:\w+\[\d+\]\.)?[\w.]+)(?:\[\d+\])?: (.*)/s.exec(error.message)) || [];
  return field && message && form?.elements.namedItem(field) ? { field, message } : undefined;
}

/** What was typed stays when control refuses it, and the error stands at its field. */
export function Form<Result>({
  submit,
  isDestructive,
  onSubmit,
  onDone,
  onCancel,
  aside,
  children,
}: FormProps<Result>) {
  const form = useRef<HTMLFormElement>(null);
  const action = useAction(async (values: Values) => {
    const result = await onSubmit(values);
    onDone?.(result);
  });
  const fieldError = fieldErrorOf(action.error, form.current);
  useEffect(() => {
    const input = action.error && form.current?.querySelector<HTMLElement>("[aria-invalid=true]");
    input?.closest("details")?.setAttribute("open", "");
    input?.focus();
  }, [action.error]);
  return (
    <form
      ref={form}
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        // React would hand it on to a form in whose dialog this one was opened.
        event.stopPropagation();
        if (!action.isPending) action.mutate(new Values(new FormData(event.currentTarget)));
      }}
    >
      <FieldErrorContext value={fieldError}>{children}</FieldErrorContext>
      {!fieldError && <Problem error={action.error} />}
      <div className="row end form-actions">
        {aside && <div className="grow">{aside}</div>}
        {onCancel && <Button onClick={onCancel}>Cancel</Button>}
        <Button type="submit" kind={isDestructive ? "danger" : "primary"} busy={action.isPending}>
          {submit}
        </Button>
      </div>
    </form>
  );
}

interface FormDialogProps<Result> extends Omit<FormProps<Result>, "onCancel">, Omit<DialogProps, "children"> {
  /** Said once it has worked. */
  done?: string;
  /** Takes the form's place once it has worked, as for a secret that is shown once. Without content the dialog closes. */
  outcome?(result: Result): ReactNode;
}

export function FormDialog<Result>({ title, shape, onClose, done, outcome, onDone, ...form }: FormDialogProps<Result>) {
  const [shown, setShown] = useState<ReactNode>();
  function finish(result: Result) {
    const content = outcome?.(result);
    if (content) setShown(content);
    else onClose();
    if (done) toast(done);
    onDone?.(result);
  }
  return (
    <Dialog title={title} shape={shape} onClose={onClose}>
      {shown ? (
        <>
          {shown}
          <div className="row end">
            <Button kind="primary" onClick={onClose} autoFocus>
              Done
            </Button>
          </div>
        </>
      ) : (
        <Form {...form} onDone={finish} onCancel={onClose} />
      )}
    </Dialog>
  );
}

interface ConfirmProps<Result> extends Omit<OpenerProps, "dialog"> {
  question: string;
  /** What follows from it. */
  consequence: ReactNode;
  verb: string;
  done?: string;
  action(): Promise<Result>;
  onDone?(result: Result): void;
  outcome?(result: Result): ReactNode;
  isDestructive?: boolean;
}

/** A button for an action that cannot be taken back. It asks first. */
export function Confirm<Result>({
  question,
  consequence,
  verb,
  done,
  action,
  onDone,
  outcome,
  isDestructive = true,
  ...button
}: ConfirmProps<Result>) {
  const form = { title: question, submit: verb, isDestructive, done, onSubmit: action, onDone, outcome };
  return (
    <Opener
      {...button}
      dialog={(close) => (
        <FormDialog {...form} onClose={close}>
          <p>{consequence}</p>
        </FormDialog>
      )}
    />
  );
}
