import { type ReactNode, useEffect } from "react";
import { Providers } from "../_api/providers";
import { Header } from "../_workbench/header";
import styles from "./home.module.css";
import { SECTIONS, type Section } from "./sections";

/** Around each page that is about the workspace as a whole. */
export function HomeFrame({ section, children }: { section: Section; children: ReactNode }) {
  return (
    <Providers>
      <Header title="Warmcell" />
      <nav className={styles.sections} aria-label="Workspace">
        {Object.entries(SECTIONS).map(([name, href]) => (
          <a key={name} href={href} aria-current={name === section ? "page" : undefined}>
            {name}
          </a>
        ))}
      </nav>
      <main className={styles.home}>{children}</main>
    </Providers>
  );
}

interface HeadingProps {
  title: string;
  /** What it is a part of. */
  parent?: { name: string; href: string };
  about?: ReactNode;
  /** Its actions. */
  children?: ReactNode;
}

export function Heading({ title, parent, about, children }: HeadingProps) {
  useEffect(() => {
    document.title = `${title} · Warmcell`;
  }, [title]);
  return (
    <div className={styles.heading}>
      <h2>
        {parent && (
          <>
            <a href={parent.href}>{parent.name}</a> /{" "}
          </>
        )}
        {title}
      </h2>
      {children}
      {about && <p>{about}</p>}
    </div>
  );
}
