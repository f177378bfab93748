import { useMutation } from "@tanstack/react-query";
import { Dialog } from "radix-ui";
import type { ReactNode } from "react";
import { messageOf } from "../../protocol/errors";
import { Button } from "./button";
import { DialogFrame } from "./dialog-frame";
import { Waiting } from "./empty";
import { InputField } from "./field";
import { Notice } from "./notice";

interface FormDialogProps {
  title: string;
  action: string;
  isDestructive?: boolean;
  isWide?: boolean;
  /** Shown while a submission that can take long is under way. */
  waitingFor?: string | undefined;
  /** The dialog closes when this resolves, and shows the error when it rejects. */
  onSubmit(form: FormData): Promise<unknown>;
  onClose(): void;
  children: ReactNode;
}

const intoView = (element: HTMLElement | null): void => void element?.scrollIntoView({ block: "nearest" });

export function FormDialog({
  title,
  action,
  isDestructive,
  isWide,
  waitingFor,
  onSubmit,
  onClose,
  children,
}: FormDialogProps) {
  const submit = useMutation({ mutationFn: onSubmit, onSuccess: onClose, meta: { showsOwnError: true } });
  return (
    <DialogFrame isWide={isWide} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          submit.mutate(new FormData(event.currentTarget));
        }}
      >
        <Dialog.Title>{title}</Dialog.Title>
        {children}
        {submit.error && (
          <div ref={intoView}>
            <Notice tone="danger">{messageOf(submit.error)}</Notice>
          </div>
        )}
        <footer>
          {submit.isPending && waitingFor && <Waiting>{waitingFor}</Waiting>}
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" look={isDestructive ? "danger" : "primary"} disabled={submit.isPending}>
            {action}
          </Button>
        </footer>
      </form>
    </DialogFrame>
  );
}

interface NameDialogProps extends Pick<FormDialogProps, "title" | "action" | "onClose"> {
  initial: string;
  label?: string;
  onSubmit(name: string): Promise<unknown>;
}

export function NameDialog({ initial, label = "Name", onSubmit, ...dialog }: NameDialogProps) {
  const selectStem = (input: HTMLInputElement): void =>
    input.setSelectionRange(input.value.lastIndexOf("/") + 1, input.value.replace(/(?<=.)\.\w+$/, "").length);
  return (
    <FormDialog {...dialog} onSubmit={(form) => onSubmit(String(form.get("name")).trim())}>
      <InputField
        label={label}
        name="name"
        defaultValue={initial}
        required
        autoFocus
        onFocus={(event) => selectStem(event.target)}
      />
    </FormDialog>
  );
}
