"""The version that is deployed is in the variable VERSION. "broken" does not start."""

import asyncio
import os
import time

import warmcell

app = warmcell.App("routed")
version = {"VERSION": os.environ.get("VERSION", "")}


def make_app():
    if version["VERSION"] == "broken":
        raise RuntimeError("the weights are missing")
    state = {"name": os.urandom(4).hex(), "inside": 0, "most": 0, "health": [204, 204, 200]}

    async def serve(scope, _receive, send):
        if scope["type"] != "http":
            return
        _, action, value = (scope["path"].removeprefix(scope["root_path"]) + "//").split("/")[:3]
        status = 200
        if action == "health":
            status = state["health"].pop(0) if state["health"][1:] else state["health"][0]
        elif action == "set-health":
            state["health"] = [int(value)]
        elif action == "crash":
            os._exit(3)
        else:
            state["inside"] += 1
            state["most"] = max(state["most"], state["inside"])
            try:
                # Work that cannot be cancelled.
                if action == "block":
                    time.sleep(float(value))
                await asyncio.sleep(float(value or 0))
            finally:
                state["inside"] -= 1
        await send({"type": "http.response.start", "status": status, "headers": []})
        text = f"{version['VERSION']} {state['name']} {state['most']} {state['health'][0]}"
        await send({"type": "http.response.body", "body": b"" if status == 204 else text.encode()})

    return serve


@app.function(
    env=version, min_containers=2, max_containers=2, routing=warmcell.Routing(rollout=int(os.environ.get("ROLLOUT", 0)))
)
@warmcell.concurrent(max_inputs=2)
@warmcell.asgi_app(label="pair")
def pair():
    return make_app()


@app.function(
    max_containers=1,
    timeout=1,
    routing=warmcell.Routing(health_check=warmcell.HealthCheck("/health", interval=0.25, failures=2)),
)
@warmcell.asgi_app(label="checked")
def checked():
    return make_app()
