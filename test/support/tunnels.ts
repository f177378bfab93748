import { expect } from "vitest";
import { AS_MEMBER } from "./endpoints";
import type { Tab } from "./notebook";

const SERVE = `import http.server, threading
server = http.server.HTTPServer(("127.0.0.1", 8000), http.server.SimpleHTTPRequestHandler)
threading.Thread(target=server.serve_forever, daemon=True).start()`;

/** Python that gives an `app` the ASGI endpoint `hello`, with no framework. */
export const HELLO_ENDPOINT = `@app.function()
@warmcell.asgi_app(access="public")
def hello():
    async def answer(scope, receive, send):
        if scope["type"] == "http":
            await send({"type": "http.response.start", "status": 200, "headers": []})
            await send({"type": "http.response.body", "body": b"hello"})
    return answer`;

/** For a driver: a cell's server is the only listener that is shown, and a tunnel reaches it. */
export async function expectWorkingTunnel(tab: Tab) {
  const { tunnel } = tab.stack.api;
  const owner = { projectId: tab.projectId };
  await tab.run(SERVE);
  expect(await tunnel.listeners.query({ owner })).toEqual([{ port: 8000, program: "A notebook" }]);
  const { url } = await tunnel.open.mutate({ owner, port: 8000 });
  expect(await (await fetch(`${url}/`, { headers: AS_MEMBER })).text()).toContain("test.ipynb");
}
