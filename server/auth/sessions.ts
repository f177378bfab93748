import { createHash } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { prismaAdapter } from "better-auth/adapters/prisma";
import { betterAuth } from "better-auth/minimal";
import { fromNodeHeaders } from "better-auth/node";
import { magicLink } from "better-auth/plugins/magic-link";
import type { Database } from "../db/client";

const DAY_SECONDS = 24 * 3600;

export interface Sessions {
  /** The secret of a link that signs its user in, once. */
  issueLink(email: string): Promise<string>;
  /** The cookies of a new session, or null if the link is unknown, used or expired. */
  redeemLink(token: string, headers: IncomingHttpHeaders): Promise<string[] | null>;
  of(headers: IncomingHttpHeaders): Promise<{ id: string; userId: string; token: string } | null>;
  end(headers: IncomingHttpHeaders): Promise<string[]>;
}

/** Browser sessions, by Better Auth. Its own HTTP routes are not exposed, so no one can sign up. */
export function createSessions(db: Database, secret: string, publicUrl: URL): Sessions {
  const auth = betterAuth({
    secret,
    baseURL: publicUrl.origin,
    database: prismaAdapter(db, { provider: "postgresql" }),
    session: { expiresIn: 30 * DAY_SECONDS, disableSessionRefresh: true },
    telemetry: { enabled: false },
    logger: { level: "error" },
    advanced: {
      // Cookies ignore ports, so two servers on one host would otherwise sign each other out.
      cookiePrefix: `warmcell-${createHash("sha256").update(`cookie ${secret}`).digest("hex").slice(0, 8)}`,
      useSecureCookies: publicUrl.protocol === "https:",
    },
    plugins: [
      magicLink({
        expiresIn: DAY_SECONDS,
        disableSignUp: true,
        storeToken: "hashed",
        sendMagicLink: ({ token, metadata }) => metadata?.deliver(token),
      }),
    ],
  });

  return {
    issueLink: (email) =>
      new Promise((deliver, reject) => {
        auth.api.signInMagicLink({ body: { email, metadata: { deliver } }, headers: new Headers() }).catch(reject);
      }),
    async redeemLink(token, headers) {
      const response = await auth.api.magicLinkVerify({
        query: { token },
        headers: fromNodeHeaders(headers),
        asResponse: true,
      });
      return response.ok ? response.headers.getSetCookie() : null;
    },
    async of({ cookie }) {
      return cookie ? ((await auth.api.getSession({ headers: new Headers({ cookie }) }))?.session ?? null) : null;
    },
    async end(headers) {
      return (await auth.api.signOut({ headers: fromNodeHeaders(headers), asResponse: true })).headers.getSetCookie();
    },
  };
}
