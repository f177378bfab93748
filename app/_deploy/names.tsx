import styles from "./deploy.module.css";

const MOST = 8;

/** Of variables or files, as a list in a sentence. `also` ends it, in plain words. */
export function Names({ names, also = [] }: { names: string[]; also?: string[] }) {
  const rest = names.length > MOST ? [`${names.length - MOST} more`] : [];
  const parts = new Intl.ListFormat("en-GB").formatToParts([...names.slice(0, MOST), ...rest, ...also]);
  return (
    <span className={styles.names}>
      {parts.map(({ value }, index) => (names.includes(value) ? <code key={index}>{value}</code> : value))}
    </span>
  );
}
