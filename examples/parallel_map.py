"""Counts primes in several containers at once.

warmcell run examples/parallel_map.py --below 5000000
"""

import math

import warmcell

app = warmcell.App("parallel-map")


@app.function(max_containers=4)
def count_primes(start: int, stop: int) -> int:
    return sum(all(n % divisor for divisor in range(2, math.isqrt(n) + 1)) for n in range(max(start, 2), stop))


@app.local_entrypoint()
def main(below: int = 100_000, chunk: int = 25_000):
    ranges = [(start, min(start + chunk, below)) for start in range(0, below, chunk)]
    total = sum(count_primes.starmap(ranges))
    print(f"There are {total:,} primes below {below:,}.")
