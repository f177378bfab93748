"""1,000 spawned calls in quarters, each behind a gate, and two direct calls that last through all of them."""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import warmcell as modal

app = modal.App("crashes", volumes={"/gates": modal.Volume.from_name("gates")})


def wait_for(gate):
    while not os.path.exists(f"/gates/{gate}"):
        time.sleep(0.02)


@app.function(max_containers=2)
def square(n):
    wait_for(n // 250)
    time.sleep(0.004)
    return n * n


@app.function(retries=modal.Retries(max_retries=1, initial_delay=0))
def patient():
    attempt = modal.current_input_id()[-1]
    with open("/gates/runs", "a") as runs:
        runs.write(f"attempt {attempt}\n")
    assert attempt == "1"
    wait_for("last")
    return "done"


@app.function()
def count():
    yield from range(10)
    for quarter in range(1, 4):
        wait_for(quarter)
        yield from range(quarter * 100, quarter * 100 + 100)


if __name__ == "__main__":
    with app.run(), ThreadPoolExecutor() as threads:
        direct = threads.submit(patient.remote)
        counting = count.remote_gen()
        assert [next(counting) for _ in range(10)] == list(range(10))
        rest = threads.submit(list, counting)
        while not patient.get_current_stats().num_running_inputs:
            time.sleep(0.05)
        calls = [square.spawn(n) for n in range(1000)]
        print("spawned", file=sys.stderr)
        assert modal.FunctionCall.gather(*calls) == [n * n for n in range(1000)]
        print("gathered", file=sys.stderr)
        assert direct.result() == "done"
        assert rest.result() == list(range(100, 400))
