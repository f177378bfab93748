"""What the scripts of bench/sides.ts share."""

import fcntl
import json
import os
import socket
import struct
import sys
import time

SIOCSIFFLAGS, IFF_UP = 0x8914, 1


def timed(work):
    began = time.perf_counter()
    work()
    return (time.perf_counter() - began) * 1000


def answer(measurements):
    for line in sys.stdin:
        print("measured", json.dumps(measurements[line.strip()]()), flush=True)


def await_no_replica(function):
    while function.get_current_stats().num_total_runners:
        time.sleep(0.05)


def start_ray():
    # Its network is new, and has no loopback yet.
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, SIOCSIFFLAGS, struct.pack("16sh22x", b"lo", IFF_UP))
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    import ray

    ray.init(include_dashboard=False, _temp_dir=os.getcwd())
    return ray
