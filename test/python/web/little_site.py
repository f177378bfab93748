"""A small server for the tests of tunnels."""

import socket
import threading

import uvicorn
from fastapi import FastAPI, Request, WebSocket

site = FastAPI()


@site.post("/echo")
async def echo(request: Request):
    return {"size": len(await request.body()), "authorization": request.headers.get("authorization")}


@site.get("/")
def home():
    return "hello"


@site.websocket("/socket")
async def repeat(caller: WebSocket):
    await caller.accept("chat")
    async for text in caller.iter_text():
        await caller.send_text(text)


def serve(port: int = 0) -> int:
    listener = socket.create_server(("127.0.0.1", port))
    server = uvicorn.Server(uvicorn.Config(site, log_level="critical", ws_ping_interval=0.2))
    threading.Thread(target=server.run, args=([listener],), daemon=True).start()
    return listener.getsockname()[1]
