import { WarmcellError } from "../../protocol/errors";
import { readJson, redirect, sendJson } from "../http/messages";
import type { Route } from "../http/route";
import type { Services } from "../services";
import { userOfToken } from "./tokens";

/** Anyone who can reach the port may ask, and must not be able to flood the owner's terminal. */
const LINK_EVERY_MS = 5_000;

export function authRoutes({ db, sessions, endpoints }: Services, printSignInLink: () => Promise<void>): Route[] {
  let lastLinkAt = 0;
  return [
    {
      method: "GET",
      path: "/sign-in/link",
      access: "anyone",
      async handle({ request, response, url }) {
        const cookies = await sessions.redeemLink(url.searchParams.get("token") ?? "", request.headers);
        if (cookies) response.setHeader("Set-Cookie", cookies);
        if (cookies) await endpoints.publish();
        redirect(response, cookies || (await sessions.of(request.headers)) ? "/?arrived" : "/sign-in?link=used");
      },
    },
    {
      method: "POST",
      path: "/sign-in/print-link",
      access: "anyone",
      async handle({ response }) {
        if (Date.now() - lastLinkAt > LINK_EVERY_MS) {
          lastLinkAt = Date.now();
          await printSignInLink();
        }
        sendJson(response, 200, {});
      },
    },
    {
      method: "POST",
      path: "/sign-in/token",
      access: "anyone",
      async handle({ request, response }) {
        const userId = await userOfToken(db, String((await readJson(request)).token).trim());
        if (!userId) throw new WarmcellError("unauthenticated", "That token is not valid.");
        const { email } = await db.user.findUniqueOrThrow({ where: { id: userId } });
        response.setHeader(
          "Set-Cookie",
          (await sessions.redeemLink(await sessions.issueLink(email), request.headers)) ?? [],
        );
        await endpoints.publish();
        sendJson(response, 200, {});
      },
    },
    {
      method: "POST",
      path: "/sign-out",
      access: "member",
      async handle({ request, response }) {
        response.setHeader("Set-Cookie", await sessions.end(request.headers));
        await endpoints.publish();
        sendJson(response, 200, {});
      },
    },
  ];
}
