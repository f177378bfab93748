import "@xterm/xterm/css/xterm.css";
import { FitAddon } from "@xterm/addon-fit";
import { Unicode11Addon } from "@xterm/addon-unicode11";
import { type ITheme, Terminal } from "@xterm/xterm";
import { use, useEffect, useEffectEvent, useRef } from "react";
import { limits } from "../../protocol/limits";
import { codeFontLoaded, theme, token } from "../_ui/theme";
import { TerminalConnection } from "./connection";
import styles from "./terminal.module.css";

const COLOURS = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];
const font = codeFontLoaded();

function terminalTheme(): ITheme {
  const names = [...COLOURS, ...COLOURS.map((name) => `bright${name[0]?.toUpperCase()}${name.slice(1)}`)];
  return {
    ...Object.fromEntries(names.map((name, index) => [name, token(`ansi-${index}`)])),
    background: token("surface"),
    foreground: token("text"),
    cursor: token("accent"),
    selectionBackground: token("border-strong"),
  };
}

interface TerminalViewProps {
  /** Of its socket. */
  path: string;
  takesFocus: boolean;
  onEnd?(): void;
}

export default function TerminalView({ path, takesFocus, onEnd }: TerminalViewProps) {
  use(font);
  const ended = useEffectEvent(() => onEnd?.());
  const host = useRef<HTMLDivElement>(null);
  const focusOnOpen = useRef(takesFocus);

  useEffect(() => {
    if (!host.current) return;
    const terminal = new Terminal({
      fontFamily: token("font-code"),
      fontSize: 12,
      lineHeight: 1.15,
      scrollback: limits.terminalScrollbackLines,
      theme: terminalTheme(),
      allowProposedApi: true,
    });
    const fit = new FitAddon();
    terminal.loadAddon(fit);
    terminal.loadAddon(new Unicode11Addon());
    terminal.unicode.activeVersion = "11";
    // With a selection, Ctrl-C copies.
    terminal.attachCustomKeyEventHandler(
      ({ ctrlKey, shiftKey, key }) => !(ctrlKey && !shiftKey && key === "c" && terminal.hasSelection()),
    );
    terminal.open(host.current);
    if (focusOnOpen.current) terminal.focus();

    const connection = new TerminalConnection(terminal, path, () => fit.fit(), ended);
    terminal.textarea?.addEventListener("focus", () => connection.claimSize());
    const resizes = new ResizeObserver(() => connection.claimSize());
    resizes.observe(host.current);
    const stopTheming = theme.subscribe(() => {
      terminal.options.theme = terminalTheme();
    });
    return () => {
      stopTheming();
      resizes.disconnect();
      connection.close();
      terminal.dispose();
    };
  }, [path]);

  return (
    <div className={styles.frame}>
      <div ref={host} className={styles.host} />
    </div>
  );
}
