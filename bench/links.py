"""The sides of the benchmark of endpoints."""

import contextlib
import http.client
import os
import re
import socket
import subprocess
import sys
import time
import urllib.parse

from hello import make_app
from side import answer, await_no_replica, start_ray, timed

PATH = "/square?x=7"
CALLERS = 32
LOAD_SECONDS = 3
REQUESTS = 10_000


@contextlib.contextmanager
def caller(url, headers):
    parts = urllib.parse.urlsplit(url)

    def ask():
        connection.request("GET", parts.path + PATH, headers=headers)
        assert connection.getresponse().read() == b'{"square":49}'

    with contextlib.closing(http.client.HTTPConnection(parts.netloc)) as connection:
        yield ask


def serve(url, headers, **more):
    def one_by_one():
        with caller(url, headers) as ask:
            return [timed(ask) for _ in range(500)]

    def under_load():
        flags = [f"--header={name}: {value}" for name, value in headers.items()]
        said = subprocess.check_output(
            ["wrk", "-t1", f"-c{CALLERS}", f"-d{LOAD_SECONDS}", *flags, url + PATH], text=True
        )
        assert "Non-2xx" not in said and "Socket errors" not in said, said
        return [1000 * REQUESTS / float(re.search(r"Requests/sec:\s*(\S+)", said)[1])]

    answer({"request": one_by_one, "load": under_load, **more})


def on_warmcell():
    import warmcell

    app = warmcell.App("bench")

    def endpoint(name, **options):
        made = warmcell.concurrent(max_inputs=100)(warmcell.asgi_app()(lambda: make_app()))
        return app.function(name=name, max_containers=1, **options)(made)

    warm, cold = endpoint("warm", scaledown_window=3600), endpoint("cold", scaledown_window=0)
    headers = {"Authorization": f"Bearer {os.environ['WARMCELL_TOKEN']}"}

    def cold_start():
        await_no_replica(cold)
        with caller(cold.get_web_url(), headers) as ask:
            return [timed(ask)]

    with app.run():
        with caller(warm.get_web_url(), headers) as ask:
            ask()
        serve(warm.get_web_url(), headers, cold=cold_start)


@contextlib.contextmanager
def uvicorn():
    """Yields its URL once it has answered."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    flags = ["--factory", f"--app-dir={os.path.dirname(__file__)}", f"--port={port}", "--log-level=warning"]
    with subprocess.Popen([sys.executable, "-m", "uvicorn", "hello:make_app", *flags]) as server:
        try:
            url = f"http://127.0.0.1:{port}"
            while server.poll() is None:
                with contextlib.suppress(ConnectionRefusedError), caller(url, {}) as ask:
                    ask()
                    break
                time.sleep(0.002)
            yield url
        finally:
            server.terminate()


def on_uvicorn():
    def cold_start():
        with contextlib.ExitStack() as started:
            return [timed(lambda: started.enter_context(uvicorn()))]

    with uvicorn() as url:
        serve(url, {}, cold=cold_start)


def on_ray():
    ray = start_ray()
    import hello
    from ray import serve as ray_serve

    ray.cloudpickle.register_pickle_by_value(hello)

    # Like the others, it does not log each request.
    quiet = {"enable_access_log": False, "log_level": "ERROR"}

    @ray_serve.deployment(max_ongoing_requests=100, logging_config=quiet)
    @ray_serve.ingress(make_app)
    class Hello:
        pass

    ray_serve.start(http_options={"host": "127.0.0.1", "port": 8000}, logging_config=quiet)
    ray_serve.run(Hello.bind())
    serve("http://127.0.0.1:8000", {})


if __name__ == "__main__":
    {"warmcell": on_warmcell, "uvicorn": on_uvicorn, "ray": on_ray}[sys.argv[1]]()
