"""One endpoint of each kind."""

import asyncio
import contextlib
import hashlib
import http.server
import json
import os
import time

import warmcell

app = warmcell.App("Kinds")


@app.function()
@warmcell.fastapi_endpoint(docs=True)
def square(x: int):
    return {"square": x * x}


@app.function()
@warmcell.web_endpoint(method="post", label="later", wait_for_response=False, requires_proxy_auth=True)
def later(item: dict):
    return {"got": item}


@app.function()
def plain():
    pass


def make_site():
    from fastapi import FastAPI, Request, Response, WebSocket
    from fastapi.responses import StreamingResponse

    seen = {"events": [], "gate": asyncio.Event(), "sent": 0, "runs": 0}

    @contextlib.asynccontextmanager
    async def lifespan(_site):
        yield {"greeting": "from the lifespan"}
        print("the lifespan has ended")

    site = FastAPI(lifespan=lifespan)

    @site.api_route("/echo/{rest:path}", methods=["GET", "POST", "OPTIONS"])
    async def echo(request: Request):
        return {
            "headers": dict(request.headers),
            "url": str(request.url),
            "raw_path": request.scope["raw_path"].decode(),
            "client": request.client.host,
            "greeting": request.state.greeting,
            "body": (await request.body()).decode(),
        }

    @site.post("/headers")
    async def with_headers(pairs: list[tuple[str, str]]):
        response = Response()
        response.raw_headers += [(name.encode(), value.encode()) for name, value in pairs]
        return response

    @site.get("/download")
    async def download(status: int = 200, chunked: bool = False):
        response = Response("text" if status == 200 else "", status)
        response.raw_headers = [] if chunked else [(b"content-length", b"4")]
        response.raw_headers.append((b"content-disposition", "attachment; filename=é日.txt".encode()))
        return response

    @site.get("/folder/")
    async def folder():
        return "folder"

    @site.get("/seen")
    async def what_was_seen():
        return {key: value for key, value in seen.items() if key != "gate"}

    @site.post("/open")
    async def open_gate():
        seen["gate"].set()
        seen["gate"] = asyncio.Event()

    @site.get("/events")
    async def events():
        async def each():
            for number in range(2):
                gate = seen["gate"]
                yield f"data: {number}\n\n"
                await gate.wait()

        return StreamingResponse(each(), media_type="text/event-stream")

    @site.get("/flood")
    async def flood():
        async def each():
            try:
                while True:
                    seen["sent"] += 1
                    yield bytes(1024 * 1024)
            finally:
                seen["events"].append("flood ended")

        return StreamingResponse(each())

    @site.post("/digest")
    async def digest(request: Request, waits: bool = False):
        gate, total = seen["gate"], hashlib.sha256()
        async for chunk in request.stream():
            total.update(chunk)
        if waits:
            seen["runs"] += 1
            await gate.wait()
        return Response(total.hexdigest(), 201, {"X-Own": "kept"})

    @site.get("/forever")
    async def forever():
        seen["events"].append("began")
        try:
            await asyncio.Event().wait()
        except asyncio.CancelledError:
            seen["events"].append("cancelled")
            raise

    @site.get("/broken")
    async def broken():
        async def each():
            yield "half"
            raise RuntimeError("the other half is missing")

        return StreamingResponse(each())

    @site.websocket("/socket")
    async def socket(connection: WebSocket):
        await connection.accept("chat")
        async for data in connection.iter_bytes():
            await connection.send_bytes(data[::-1])

    return site


@app.function()
@warmcell.concurrent(max_inputs=10)
@warmcell.asgi_app(label="site")
def site():
    return make_site()


@app.cls(max_containers=1)
class Model:
    @warmcell.enter()
    def load(self):
        self.notes = []

    @warmcell.method()
    def read_notes(self):
        return self.notes

    @warmcell.fastapi_endpoint()
    def spin(self):
        try:
            print("spinning")
            while True:
                time.sleep(0.01)
        finally:
            self.notes.append("interrupted")

    @warmcell.wsgi_app()
    def classic(self):
        def serve(environ, start_response):
            start_response("200 OK", [("Content-Type", "application/json")])
            about = {name: environ[name] for name in ("SCRIPT_NAME", "PATH_INFO", "QUERY_STRING")}
            body = environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH", 0)))
            yield json.dumps({**about, "body": body.decode(), "notes": self.notes}).encode()

        return serve

    @warmcell.web_server(8123)
    def own(self):
        class Handler(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_response(302)
                self.send_header("Location", f"http://localhost:8123{self.path}/next")
                self.end_headers()
                self.wfile.write(str(os.getpid()).encode())

        http.server.ThreadingHTTPServer(("127.0.0.1", 8123), Handler).serve_forever()
