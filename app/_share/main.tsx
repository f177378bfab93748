// An endpoint's page. It is built apart from Next, and served by workers/gateway/page.ts.
import "../tokens.css";
import "../globals.css";
import "./fonts.css";
import { createRoot } from "react-dom/client";
import { PAGE_PATH } from "../../protocol/endpoints/page";
import { EndpointPage } from "./endpoint-page";

const dark = matchMedia("(prefers-color-scheme: dark)");
dark.onchange = () => Object.assign(document.documentElement.dataset, { theme: dark.matches ? "dark" : "light" });
dark.dispatchEvent(new Event("change"));

const root = document.querySelector("[data-about]") as HTMLElement;
const base = location.origin + location.pathname.slice(0, -PAGE_PATH.length);
createRoot(root).render(<EndpointPage about={JSON.parse(root.dataset.about ?? "")} base={base} />);
