"""Both sides of the benchmark of functions. It reads the name of a measurement, and answers with milliseconds."""

import fcntl
import json
import os
import socket
import struct
import sys
import time

MAPPED = 10_000
SPAWNED = 1_000
SIOCSIFFLAGS, IFF_UP = 0x8914, 1


def echo(x):
    return x


def timed(work):
    began = time.perf_counter()
    work()
    return (time.perf_counter() - began) * 1000


def serve(call, call_all, cold_start, spawn_all):
    def check_map():
        assert call_all(range(MAPPED)) == list(range(MAPPED))

    measurements = {
        "call": lambda: [timed(lambda: call(1)) for _ in range(200)],
        "map": lambda: [timed(check_map)],
        "cold": lambda: [cold_start()],
        "spawn": lambda: [spawn_all()],
    }
    for line in sys.stdin:
        print("measured", json.dumps(measurements[line.strip()]()), flush=True)


def on_warmcell():
    import warmcell

    app = warmcell.App("bench")
    warm = app.function(scaledown_window=3600)(echo)
    cold = app.function(name="cold", scaledown_window=0)(echo)

    def cold_start():
        while cold.get_current_stats().num_total_runners:
            time.sleep(0.05)
        return timed(lambda: cold.remote(1))

    def spawn_all():
        calls = []
        spent = timed(lambda: calls.extend(map(warm.spawn, range(SPAWNED))))
        assert warmcell.FunctionCall.gather(*calls) == list(range(SPAWNED))
        return spent

    with app.run():
        serve(warm.remote, lambda inputs: list(warm.map(inputs)), cold_start, spawn_all)


def on_ray():
    # It has a network of its own, so that it can neither be reached nor report its use.
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, SIOCSIFFLAGS, struct.pack("16sh22x", b"lo", IFF_UP))
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    import ray

    ray.init(include_dashboard=False, _temp_dir=os.getcwd())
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
