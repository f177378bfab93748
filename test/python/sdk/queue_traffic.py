"""Puts, gets and pops without a pause, until its standard input ends. Each value must come out once, in order."""

import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

import warmcell

threads = ThreadPoolExecutor()
stop = threads.submit(sys.stdin.read)


def produce():
    for number in itertools.takewhile(lambda _: not stop.done(), itertools.count()):
        q.put(number)
    q.put(None)
    return number + 1


def consume():
    for expected in itertools.count():
        if (number := q.get()) is None:
            return expected
        assert number == expected
        assert d.put(number, -number, skip_if_exists=True)
        assert d.pop(number) == -number
        print("passed")


with warmcell.Queue.ephemeral() as q, warmcell.Dict.ephemeral() as d:
    produced = threads.submit(produce)
    assert consume() == produced.result()
    assert (q.len(), d.len()) == (0, 0)
