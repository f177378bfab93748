// What the pages of apps are laid out with.
import { ChevronLeft, ChevronRight } from "lucide-react";
import { Tabs } from "radix-ui";
import type { ReactNode } from "react";
import { useParameter } from "../_home/parameter";
import { Button } from "../_ui/button";
import { Spinner } from "../_ui/empty";
import { describeMoment } from "../_ui/time";
import styles from "./apps.module.css";
import { describeWhen } from "./wording";

export type Tone = "good" | "busy" | "warning" | "danger" | "quiet";

export const State = ({ tone, children }: { tone: Tone; children: ReactNode }) => (
  <span className={styles.state} data-tone={tone}>
    {tone === "busy" ? <Spinner /> : <i />}
    <span>{children}</span>
  </span>
);

export const When = ({ at, now }: { at: number; now: number }) => (
  <time dateTime={new Date(at).toISOString()} title={describeMoment(at)}>
    {describeWhen(at, now)}
  </time>
);

export const Note = ({ children }: { children: ReactNode }) => <p className={styles.note}>{children}</p>;

export interface Column {
  name: string;
  /** In pixels. Without one, it takes the rest. */
  width?: number;
  isNumber?: boolean;
  /** Its name is only for screen readers. */
  isActions?: boolean;
}

export const Table = ({ label, columns, children }: { label: string; columns: Column[]; children: ReactNode }) => (
  <div className={styles.table}>
    <table aria-label={label}>
      <thead>
        <tr>
          {columns.map(({ name, width, isNumber, isActions }) => (
            <th key={name} scope="col" style={{ width }} data-number={isNumber} aria-label={name}>
              {!isActions && name}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  </div>
);

/** A row that is as wide as its table, such as for a traceback. */
export const WideRow = ({ columns, children }: { columns: Column[]; children: ReactNode }) => (
  <tr data-wide>
    <td colSpan={columns.length}>{children}</td>
  </tr>
);

export const Disclosure = ({
  isOpen,
  onToggle,
  children,
}: {
  isOpen: boolean;
  onToggle(): void;
  children: ReactNode;
}) => (
  <button type="button" className={styles.disclosure} aria-expanded={isOpen} onClick={onToggle}>
    {children}
    <ChevronRight aria-hidden />
  </button>
);

interface PagerProps {
  back: (() => void) | null;
  forth: (() => void) | null;
  /** A note. */
  children?: ReactNode;
}

export const Pager = ({ back, forth, children }: PagerProps) => (
  <div className={styles.pager}>
    <Note>{children}</Note>
    {(back || forth) && (
      <>
        <Button icon={ChevronLeft} disabled={!back} onClick={back ?? undefined}>
          Previous
        </Button>
        <Button icon={ChevronRight} disabled={!forth} onClick={forth ?? undefined}>
          Next
        </Button>
      </>
    )}
  </div>
);

/** Tabs, of which the chosen one is in the address. */
export function Views({ views }: { views: { name: string; content: ReactNode }[] }) {
  const [parameter, choose] = useParameter("view");
  const idOf = (name: string): string => name.toLowerCase().replaceAll(" ", "-");
  const ids = views.map(({ name }) => idOf(name));
  return (
    <Tabs.Root className={styles.views} value={ids.includes(parameter) ? parameter : ids[0]} onValueChange={choose}>
      <Tabs.List aria-label="Views">
        {views.map(({ name }) => (
          <Tabs.Trigger key={name} value={idOf(name)}>
            {name}
          </Tabs.Trigger>
        ))}
      </Tabs.List>
      {views.map(({ name, content }) => (
        <Tabs.Content key={name} value={idOf(name)} tabIndex={-1}>
          {content}
        </Tabs.Content>
      ))}
    </Tabs.Root>
  );
}
