// Which panels are open. The same for every project.
import { Files, GitBranch, ListTree, Plug, Search, Trash2, Variable } from "lucide-react";
import { z } from "zod";
import { Observable } from "../_ui/observable";
import { stored } from "../_ui/stored";

export const sideViews = {
  files: { label: "Files", icon: Files },
  search: { label: "Search", icon: Search },
  changes: { label: "Git changes", icon: GitBranch },
  outline: { label: "Outline", icon: ListTree },
  variables: { label: "Variables", icon: Variable },
  ports: { label: "Ports", icon: Plug },
  trash: { label: "Trash", icon: Trash2 },
};
export type SideView = keyof typeof sideViews;
export const sideViewNames = Object.keys(sideViews) as SideView[];

export const sideView = stored("panel.side", z.enum(sideViewNames).nullable(), innerWidth >= 800 ? "files" : null);
export const showsTerminal = stored("panel.terminal", z.boolean(), innerWidth >= 1100);

/** What the palette starts with, or null while it is closed. ">" leads to commands. */
export const palette = new Observable<string | null>(null);

export type Question =
  { type: "notebook" | "file" | "folder"; folder: string } | { type: "rename" | "import"; path: string };

/** The name that is being asked for. */
export const question = new Observable<Question | null>(null);
