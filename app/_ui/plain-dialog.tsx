import { Dialog } from "radix-ui";
import { type ReactNode, useState } from "react";
import styles from "./layers.module.css";
import plain from "./plain-dialog.module.css";

interface PlainDialogProps {
  title: string;
  onClose(): void;
  /** Its buttons. */
  footer: ReactNode;
  children: ReactNode;
}

/** For what is not one form that closes when it is submitted. */
export function PlainDialog({ title, onClose, footer, children }: PlainDialogProps) {
  const [opener] = useState(() => document.activeElement as HTMLElement | null);
  return (
    <Dialog.Root open onOpenChange={onClose}>
      <Dialog.Portal>
        <Dialog.Overlay className={styles.overlay} />
        <Dialog.Content
          className={`${styles.dialog} ${plain.content}`}
          data-wide
          aria-describedby={undefined}
          onInteractOutside={(event) => event.preventDefault()}
          onCloseAutoFocus={() => document.activeElement === document.body && opener?.focus()}
        >
          <Dialog.Title>{title}</Dialog.Title>
          {children}
          <footer>{footer}</footer>
        </Dialog.Content>
      </Dialog.Portal>
    </Dialog.Root>
  );
}
