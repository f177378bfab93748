import { Ellipsis } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import { listOf } from "../../protocol/lists";
import { IconButton } from "../_ui/button";
import { Empty, Loaded } from "../_ui/empty";
import { Menu, type MenuItem } from "../_ui/menu";
import styles from "./home.module.css";

export const Rows = ({ children }: { children: ReactNode }) => <ul className={styles.rows}>{children}</ul>;

interface LoadedRowsProps<T> extends Omit<ComponentProps<typeof Loaded<T[]>>, "children"> {
  row(item: T): ReactNode;
  /** Shown in place of an empty list. */
  empty: ComponentProps<typeof Empty>;
}

export const LoadedRows = <T,>({ row, empty, ...loaded }: LoadedRowsProps<T>) => (
  <Loaded {...loaded}>{(list) => (list.length > 0 ? <Rows>{list.map(row)}</Rows> : <Empty {...empty} />)}</Loaded>
);

interface RowProps {
  name: string;
  /** A second line. */
  about?: ReactNode;
  /** An address, or what to do. */
  open?: string | (() => void);
  menu?(): MenuItem[];
  /** Short facts, at the right. */
  children?: ReactNode;
}

/** A fact that may hold long names. */
export const Clipped = ({ children }: { children: ReactNode }) => <span className={styles.clipped}>{children}</span>;

export function Row({ name, about, open, menu, children }: RowProps) {
  return (
    <li>
      <div>
        {typeof open === "string" ? (
          <a href={open}>{name}</a>
        ) : open ? (
          <button type="button" onClick={open}>
            {name}
          </button>
        ) : (
          <strong>{name}</strong>
        )}
        {about && <small>{about}</small>}
      </div>
      {children && <span>{children}</span>}
      {menu && (
        <Menu items={menu}>
          <IconButton label={`More for ${name}`} icon={Ellipsis} />
        </Menu>
      )}
    </li>
  );
}

/** For an image, a volume or a secret. */
export function describeUse(projects: string[], others: string[] = []): string {
  const users = [...(projects.length > 2 ? [`${projects.length} projects`] : projects), ...others];
  return users.length === 0 ? "Not in use" : `Used by ${listOf(users)}`;
}
