import { Dialog } from "radix-ui";
import { type ReactNode, useState } from "react";
import styles from "./layers.module.css";

/** What has the focus. A menu closes as the dialog opens, so its button stands in for its item. */
function findOpener(): HTMLElement | null {
  const focused = document.activeElement as HTMLElement | null;
  const layer = focused?.closest("[role=menu], [role=dialog]");
  return layer ? document.querySelector(`[aria-controls="${layer.id}"]`) : focused;
}

interface DialogFrameProps {
  isWide: boolean | undefined;
  className?: string | undefined;
  onClose(): void;
  children: ReactNode;
}

export function DialogFrame({ isWide, className = "", onClose, children }: DialogFrameProps) {
  const [opener] = useState(findOpener);
  return (
    <Dialog.Root open onOpenChange={onClose}>
      <Dialog.Portal>
        <Dialog.Overlay className={styles.overlay} />
        <Dialog.Content
          className={`${styles.dialog} ${className}`}
          data-wide={isWide}
          aria-describedby={undefined}
          // A long form is too much work to lose to a stray click.
          onInteractOutside={(event) => isWide && event.preventDefault()}
          // What was submitted may have moved the focus on purpose.
          onCloseAutoFocus={() => document.activeElement === document.body && opener?.focus()}
        >
          {children}
        </Dialog.Content>
      </Dialog.Portal>
    </Dialog.Root>
  );
}
