"""Keeps two web servers ready, and hands one to each visitor.

warmcell run examples/sandbox_pool.py
"""

import warmcell

app = warmcell.App("sandbox-pool")

FETCH = "import urllib.request; print(urllib.request.urlopen('http://127.0.0.1:8080/hello.txt').read().decode())"


@app.local_entrypoint()
def main(visitors: int = 3) -> None:
    pool = warmcell.SandboxPool.create(
        *("python", "-m", "http.server", "--bind", "127.0.0.1", "8080"),
        app=app,
        name="web",
        size=2,
        readiness_probe=warmcell.Probe.with_tcp(8080),
        timeout=600,
        min_remaining=120,
    )
    for visitor in range(visitors):
        # Its server is listening, it has two minutes or more to live, and no one else gets it.
        sandbox = pool.claim()
        sandbox.filesystem.write_text(f"Hello, visitor {visitor}.", "hello.txt")
        print(sandbox.exec("python", "-c", FETCH).stdout.read(), end="")
        sandbox.terminate()
