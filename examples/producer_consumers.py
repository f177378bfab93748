"""A producer feeds a queue, and consumers store their results in a dict.

warmcell run examples/producer_consumers.py
"""

import warmcell

app = warmcell.App("producer-consumers")


@app.function()
def consume(jobs: warmcell.Queue, results: warmcell.Dict) -> None:
    while (number := jobs.get()) is not None:
        results[number] = number * number


@app.local_entrypoint()
def main(count: int = 100, consumers: int = 3) -> None:
    with warmcell.Queue.ephemeral() as jobs, warmcell.Dict.ephemeral() as results:
        calls = [consume.spawn(jobs, results) for _ in range(consumers)]
        jobs.put_many(range(count))
        # Each consumer stops at the first None that it gets.
        jobs.put_many([None] * consumers)
        warmcell.FunctionCall.gather(*calls)
        print(f"The squares of {len(results)} numbers add up to {sum(results.values())}.")
