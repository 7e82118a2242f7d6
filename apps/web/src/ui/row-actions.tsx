import { Pencil, Plus, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { Rpc } from "../api/queries.ts";
import { Opener, type OpenerProps } from "./dialog.tsx";
import { Confirm } from "./form.tsx";

export function AddButton(props: OpenerProps) {
  return <Opener kind="primary" icon={Plus} {...props} />;
}

export function EditButton({ name, ...props }: OpenerProps & { name: string }) {
  return <Opener kind="quiet" icon={Pencil} label={`Edit ${name}`} {...props} />;
}

interface DeleteProps {
  name: string;
  needs: Rpc;
  verb?: string;
  consequence: ReactNode;
  action(): Promise<unknown>;
  onDone?(): void;
}

export function DeleteButton({ name, verb = "Delete", ...props }: DeleteProps) {
  return (
    <Confirm
      kind="quiet"
      icon={Trash2}
      label={`${verb} ${name}`}
      question={`${verb} ${name}?`}
      verb={verb}
      done={`Removed ${name}`}
      {...props}
    />
  );
}
