import { Check, Copy, type LucideIcon } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { Button, IconButton } from "../_ui/button";
import { Field, Input } from "../_ui/field";
import { reportError } from "../_ui/toasts";
import styles from "./endpoints.module.css";

const CONFIRMED_MS = 2_000;

/** A page that is served over plain HTTP from another machine has no `navigator.clipboard`. */
async function writeToClipboard(text: string): Promise<void> {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  const fill = (event: ClipboardEvent): void => {
    event.preventDefault();
    event.clipboardData?.setData("text/plain", text);
  };
  document.addEventListener("copy", fill);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  if (!isCopied) throw new Error("The browser did not let the page copy. Select the text, and copy it yourself.");
}

function useCopy(text: string, icon = Copy) {
  const [isCopied, setCopied] = useState(false);
  useEffect(() => {
    if (!isCopied) return;
    const timer = setTimeout(() => setCopied(false), CONFIRMED_MS);
    return () => clearTimeout(timer);
  }, [isCopied]);
  const onClick = (): void => void writeToClipboard(text).then(() => setCopied(true), reportError);
  return { icon: isCopied ? Check : icon, onClick };
}

export const CopyButton = ({ label, text, icon }: { label: string; text: string; icon?: LucideIcon }) => (
  <IconButton label={label} {...useCopy(text, icon)} />
);

export function CopyField({ label, text, hint }: { label: string; text: string; hint?: ReactNode }) {
  const copy = useCopy(text);
  return (
    <Field label={label} hint={hint}>
      {(id) => (
        <div className={styles.copyField}>
          <Input id={id} readOnly value={text} onClick={({ currentTarget }) => currentTarget.select()} />
          <Button {...copy}>Copy</Button>
        </div>
      )}
    </Field>
  );
}
