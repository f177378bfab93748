import { join } from "node:path";
import { downloadHeaders } from "../http/messages";
import type { Route } from "../http/route";
import { buildWheel, type Wheel } from "./wheel";

/** pip sends no token, and the package holds nothing of this server's. */
export function wheelRoutes(packageDir: string): Route[] {
  let building: Promise<Wheel> | undefined;
  const handle: Route["handle"] = async ({ param, response }) => {
    building ??= buildWheel(join(packageDir, "python")).catch((error) => {
      building = undefined;
      throw error;
    });
    const { name, content } = await building;
    if (param("name") === name) {
      const headers = { ...downloadHeaders(name), "Content-Length": content.length };
      response.writeHead(200, headers).end(content);
    } else {
      // pip takes the version from the address, so another one must not lead here.
      const text = `This server's package is /sdk/${name}\n`;
      response
        .writeHead(param("name") ? 404 : 302, { Location: `/sdk/${name}`, "Content-Type": "text/plain" })
        .end(text);
    }
  };
  return ["/sdk", "/sdk/:name"].map((path) => ({ method: "GET", path, access: "anyone", handle }));
}
