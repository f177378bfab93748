import { type Browser, chromium } from "playwright-core";
import { findProgram } from "../../workers/host/commands";

/** No name resolves, so nothing that a notebook refers to can be fetched from another machine. */
const OFFLINE = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server", "--disable-quic"];

/** A test's page lives for seconds: too short to repay optimised code, early collections or an emulated GPU. */
export const THRIFTY = [
  "--disable-gpu",
  "--js-flags=--max-lazy --no-maglev --no-turbofan --min-semi-space-size=32 --initial-old-space-size=512",
];

export function launchChromium(args: string[] = []): Promise<Browser> {
  const libraries = process.env.WARMCELL_TEST_BROWSER_LIBRARIES;
  return chromium.launch({
    executablePath: process.env.WARMCELL_TEST_BROWSER ?? findProgram("chromium") ?? undefined,
    env: libraries
      ? { ...process.env, LD_LIBRARY_PATH: libraries, FONTCONFIG_PATH: `${libraries}/../../fonts` }
      : undefined,
    args: [...OFFLINE, ...args],
  });
}
