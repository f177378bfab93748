import type { ReactNode } from "react";
import styles from "./panel.module.css";

export function PanelFrame({ label, children }: { label: string; children: ReactNode }) {
  return (
    <section className={styles.panel} aria-label={label}>
      {children}
    </section>
  );
}

export function Bar({
  title,
  className = "",
  children,
}: {
  title?: string;
  className?: string | undefined;
  children?: ReactNode;
}) {
  return (
    <div className={`${styles.bar} ${className}`}>
      {title && <h2>{title}</h2>}
      {children}
    </div>
  );
}

export const Spacer = () => <span className={styles.spacer} />;
