export const SECTIONS = {
  Projects: "/",
  Apps: "/apps",
  Endpoints: "/endpoints",
  Sandboxes: "/sandboxes",
  Images: "/images",
  Volumes: "/volumes",
  Queues: "/queues",
  Secrets: "/secrets",
  Hardware: "/hardware",
};
export type Section = keyof typeof SECTIONS;

/** For a form: it opens another tab, so that what was typed stays. */
export const SectionLink = ({ to }: { to: Section }) => (
  <a href={SECTIONS[to]} target="_blank" rel="noreferrer">
    {to}
  </a>
);
