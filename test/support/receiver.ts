import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** A server on loopback that keeps the webhooks that it is sent, until the test ends. */
export async function webhookReceiver(host = "127.0.0.1") {
  const server = createServer(async (request, response) => {
    const { url: path = "", headers } = request;
    receiver.got.push({ path, headers: headers as Record<string, string>, body: await text(request) });
    receiver.answer(response, path);
  });
  await once(server.listen(0, host), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  const receiver = {
    port,
    url: `http://${host}:${port}`,
    got: [] as { path: string; headers: Record<string, string>; body: string }[],
    answer: (response: ServerResponse, _path: string): unknown => response.end(),
  };
  return receiver;
}
