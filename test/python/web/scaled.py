import asyncio
import os
import threading
import time

import warmcell

app = warmcell.App("scaled")
NAME = os.urandom(4).hex()


async def gate():
    while not await warmcell.Dict.from_name("gate", create_if_missing=True).contains.aio("open"):
        await asyncio.sleep(0.1)


def sleeper(factor=1):
    async def serve(scope, _receive, send):
        if scope["type"] == "http":
            query = scope["query_string"]
            await (gate() if query == b"gate" else asyncio.sleep(factor * float(query or 0)))
            await send({"type": "http.response.start", "status": 200, "headers": []})
            await send({"type": "http.response.body", "body": f"{NAME} {factor}".encode()})

    return serve


@app.cls(
    max_containers=3,
    scaledown_window=0.5,
    autoscaling=warmcell.Autoscaling(interval=6),
    # The grace period is for deploys, so scaling down must not go by it.
    routing=warmcell.Routing(balancing="round-robin", drain=0.1),
)
@warmcell.concurrent(max_inputs=2)
class Spread:
    @warmcell.asgi_app(label="spread")
    def web(self):
        return sleeper()

    @warmcell.method()
    async def wait(self):
        await gate()
        return warmcell.current_input_id()


@app.cls(
    scaledown_window=600, routing=warmcell.Routing(health_check=warmcell.HealthCheck("/", interval=0.25, failures=1))
)
class Reserve:
    @warmcell.enter()
    def tick(self):
        def forever():
            while True:
                time.sleep(0.01)

        threading.Thread(target=forever, daemon=True).start()

    @warmcell.asgi_app(label="reserve")
    def web(self):
        return sleeper()

    @warmcell.exit()
    def leave(self):
        print("left in good order")


@app.function(gpu=["T4", "H100"], max_containers=2, routing=warmcell.Routing(balancing="round-robin"))
@warmcell.concurrent(max_inputs=8)
@warmcell.asgi_app(label="mixed")
def mixed():
    return sleeper(5 if os.path.exists("/dev/nvidia0") else 1)
