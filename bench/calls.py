"""Both sides of the benchmark of functions."""

import os
import sys

from side import answer, await_no_replica, start_ray, timed

MAPPED = 10_000
SPAWNED = 1_000


def echo(x):
    return x


def serve(call, call_all, cold_start, spawn_all):
    def check_map():
        assert call_all(range(MAPPED)) == list(range(MAPPED))

    measurements = {
        "call": lambda: [timed(lambda: call(1)) for _ in range(200)],
        "map": lambda: [timed(check_map)],
        "cold": lambda: [cold_start()],
        "spawn": lambda: [spawn_all()],
    }
    answer(measurements)


def on_warmcell():
    import warmcell

    app = warmcell.App("bench")
    warm = app.function(scaledown_window=3600)(echo)
    cold = app.function(name="cold", scaledown_window=0)(echo)

    def cold_start():
        await_no_replica(cold)
        return timed(lambda: cold.remote(1))

    def spawn_all():
        calls = []
        spent = timed(lambda: calls.extend(map(warm.spawn, range(SPAWNED))))
        assert warmcell.FunctionCall.gather(*calls) == list(range(SPAWNED))
        return spent

    with app.run():
        serve(warm.remote, lambda inputs: list(warm.map(inputs)), cold_start, spawn_all)


def on_ray():
    ray = start_ray()
    task = ray.remote(echo)

    @ray.remote
    class Actor:
        def echo(self, x):
            return x

    def cold_start():
        # With a variable of its own it cannot take over a process that Ray has started ahead.
        fresh = Actor.options(runtime_env={"env_vars": {"ROUND": os.urandom(4).hex()}})
        return timed(lambda: ray.get(fresh.remote().echo.remote(1)))

    def spawn_all():
        calls = []
        spent = timed(lambda: calls.extend(map(task.remote, range(SPAWNED))))
        assert ray.get(calls) == list(range(SPAWNED))
        return spent

    serve(lambda x: ray.get(task.remote(x)), lambda inputs: ray.get([*map(task.remote, inputs)]), cold_start, spawn_all)


if __name__ == "__main__":
    {"warmcell": on_warmcell, "ray": on_ray}[sys.argv[1]]()
