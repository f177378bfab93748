import { Dialog } from "radix-ui";
import type { ReactNode } from "react";
import { DialogFrame } from "./dialog-frame";
import styles from "./plain-dialog.module.css";

interface PlainDialogProps {
  title: string;
  onClose(): void;
  /** Its buttons. */
  footer: ReactNode;
  children: ReactNode;
}

/** For what is not one form that closes when it is submitted. */
export function PlainDialog({ title, onClose, footer, children }: PlainDialogProps) {
  return (
    <DialogFrame isWide className={styles.content} onClose={onClose}>
      <Dialog.Title>{title}</Dialog.Title>
      {children}
      <footer>{footer}</footer>
    </DialogFrame>
  );
}
