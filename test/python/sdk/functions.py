"""Functions in a script, as a program for Modal has them."""

import asyncio
import contextlib
import io
import itertools
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from dataclasses import dataclass

import warmcell as modal
from faulty_link import lost_reply, until
from warmcell._sdk.link import link

app = modal.App("functions")


@dataclass
class Point:
    x: int


class OutOfStockError(Exception):
    def __init__(self, item, count):
        super().__init__(f"only {count} {item}")
        self.count = count


@app.function(max_containers=1)
def run(code, *args):
    return eval(code)


@app.function(max_containers=2)
def add(a, b=0, *, pause=0):
    time.sleep(pause)
    if a == 13:
        raise OutOfStockError("pears", a)
    return a + b


@app.function()
async def via_others(n):
    results = [x async for x in add.map.aio(range(n))]
    return await add.remote.aio(sum(results), 1), add.local(1, 1)


@app.function()
def count(stop=None):
    for n in itertools.islice(itertools.count(), stop):
        os.environ["YIELDED"] = str(n)
        yield n
    raise KeyError("spent")


@app.function(retries=modal.Retries(max_retries=2, initial_delay=0))
def flaky(name, failures):
    attempts[name] = attempts.get(name, 0) + 1
    if attempts[name] <= failures:
        raise ValueError(attempts[name])
    return attempts[name]


attempts = {}


@app.function(timeout=1)
def nap(seconds):
    time.sleep(seconds)
    return os.getpid(), attempts.setdefault("replica", os.urandom(4))


@contextlib.contextmanager
def raises(kind, text=""):
    caught = []
    try:
        yield caught
    except kind as error:
        assert text in str(error), error
        caught.append(error)
    assert caught, f"{kind} was not raised"


def values_and_errors():
    assert add.remote(1, b=2) == 3 == add.local(1, 2)
    assert run.remote("(modal.is_local(), os.getcwd(), __name__)") == (False, "/root", "functions")
    assert run.remote("isinstance(args[0], Point) and Point(args[0].x + 1)", Point(1)) == Point(2)
    large = os.urandom(5_000_000)
    assert run.remote("args[0][::-1]", large) == large[::-1]
    assert run.remote("args[0](2)", lambda x: x * 21) == 42
    assert run.remote("args[0].remote(2, 2)", add) == 4

    with raises(OutOfStockError, "only 13 pears") as caught:
        add.remote(13)
    assert caught[0].count == 13
    assert 'raise OutOfStockError("pears", a)' in str(caught[0].__cause__)
    assert "_runner" not in str(caught[0].__cause__)
    with raises(modal.exception.SerializationError, "The result cannot be pickled"):
        run.remote("threading.Lock()")
    with raises(modal.exception.SerializationError, "An argument cannot be pickled"):
        run.remote("1", threading.Lock())
    with raises(modal.exception.ExecutionError, "SystemExit: 3"):
        run.remote("sys.exit(3)")
    assert via_others.remote(5) == (11, 2)


def prints():
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        run.remote("print('héllo', end=''), print('oops', file=sys.stderr)")
        assert (out.getvalue(), err.getvalue()) == ("héllo", "oops\n")
        run.remote("subprocess.call(['echo', 'from a program'])")
        while "from a program" not in out.getvalue():
            time.sleep(0.01)
    assert subprocess


def maps():
    assert list(add.map(range(20, 2020), itertools.repeat(1))) == list(range(21, 2021))
    assert list(add.starmap([(1, 2), [3, 4]], kwargs={"pause": 0})) == [3, 7]
    assert sorted(add.map(range(5), order_outputs=False)) == [0, 1, 2, 3, 4]
    assert list(add.map([])) == []
    twelve, error = add.map([12, 13], return_exceptions=True)
    assert (twelve, type(error)) == (12, OutOfStockError)
    with raises(OutOfStockError):
        add.for_each([1, 13])
    add.for_each([1, 13], ignore_exceptions=True)

    endless = itertools.count(100)
    assert list(itertools.islice(add.map(endless), 1500))[-1] == 1599
    assert next(endless) <= 100 + 1500 + 1000


def in_child(n):
    return modal.is_local(), add.remote(n)


def in_pool(method, work):
    with multiprocessing.get_context(method).Pool(1) as pool:
        return pool.map(work, [1])


def forked_exit():
    return os.waitstatus_to_exitcode(os.waitpid(os.fork() or sys.exit(3), 0)[1])


def children():
    assert run.remote("forked_exit()") == 3
    assert run.remote("in_pool('fork', in_child) + in_pool('spawn', in_child)") == [(False, 1)] * 2
    assert in_pool("fork", add.remote) == [1]
    # A child that leaves the loop does not cancel its parent's calls.
    results = add.map(range(20, 26), kwargs={"pause": 0.05})
    assert next(results) == 20
    if not (child := os.fork()):
        results.close()
        os._exit(0)
    os.waitpid(child, 0)
    assert list(results) == [21, 22, 23, 24, 25]


def chatter():
    while True:
        print("chatter")


def cancelled_chatter():
    replica = run.remote("attempts.setdefault('replica', os.urandom(4))")
    with contextlib.redirect_stdout(io.StringIO()) as out:
        call = run.spawn("chatter()")
        until(out.tell)
        call.cancel()
        assert run.remote("attempts.get('replica')") == replica


def repeated_spawn():
    def cut_once_it_has_ended():
        until(lambda: (stats := run.get_current_stats()).backlog + stats.num_running_inputs == 0)
        link()._socket.cut()

    with lost_reply(then=cut_once_it_has_ended):
        run.spawn("attempts.setdefault('spawned', []).append(1)")
    assert run.spawn("attempts['spawned']").get() == [1]


def generators():
    seen = []
    with raises(KeyError, "spent"):
        seen.extend(count.remote_gen(200))
    assert seen == list(range(200))
    # Were the first not cancelled, its replica would never be free.
    count.update_autoscaler(max_containers=1)
    for _ in range(2):
        assert next(count.remote_gen()) == 0
    with raises(modal.exception.InvalidError, "remote_gen"):
        count.remote()
    with raises(modal.exception.InvalidError, "not a generator"):
        next(add.remote_gen(1))


def retries_and_timeouts():
    flaky.update_autoscaler(max_containers=1)
    assert flaky.remote("a", 2) == 3
    with raises(ValueError, "3"):
        flaky.spawn("b", 3).get()
    nap.update_autoscaler(max_containers=1)
    replica = nap.remote(0)
    with raises(modal.exception.FunctionTimeoutError, "more than 1 s") as caught:
        nap.remote(600)
    assert not isinstance(caught[0], TimeoutError)
    assert nap.remote(0) == replica


def spawns():
    calls = [add.spawn(n, 1) for n in range(3)]
    assert modal.FunctionCall.gather(*calls) == [1, 2, 3]
    assert modal.FunctionCall.from_id(calls[2].object_id).get(timeout=0) == 3
    own = run.spawn("modal.current_function_call_id(), bytes(1_000_000)")
    assert own.get() == (own.object_id, bytes(1_000_000))

    slow = run.spawn("time.sleep(600)")
    with raises(TimeoutError, "has not ended"):
        slow.get(timeout=0.2)
    slow.cancel()
    with raises(modal.exception.RemoteError, "cancelled"):
        slow.get()
    assert run.remote("'free again'") == "free again"
    with raises(modal.exception.NotFoundError, "no such spawned call"):
        modal.FunctionCall.from_id("fc-unknown").get()


async def twins():
    async def numbers():
        for n in range(3):
            yield n

    assert await asyncio.gather(*(add.remote.aio(n) for n in range(10))) == list(range(10))
    assert [x async for x in add.map.aio(numbers())] == [0, 1, 2]

    answers = asyncio.Queue()

    async def each_from_the_last():
        n = 0
        while n < 3:
            yield n
            n = await answers.get()

    async for answer in add.map.aio(each_from_the_last(), kwargs={"b": 1}):
        answers.put_nowait(answer)
    assert answer == 3
    assert await (await add.spawn.aio(5)).get.aio() == 5
    # As in a cell, where a loop is running.
    assert add.remote(6) == 6
    with raises(asyncio.TimeoutError):
        await asyncio.wait_for(run.remote.aio("time.sleep(600)"), 0.2)
    assert await run.remote.aio("'free again'") == "free again"


if __name__ == "__main__":
    with raises(modal.exception.ExecutionError, "with app.run()"):
        add.remote(1)
    with app.run():
        parts = (values_and_errors, prints, maps, children, generators, retries_and_timeouts, spawns)
        for part in (*parts, cancelled_chatter, repeated_spawn):
            print(part.__name__, file=sys.stderr)
            part()
        asyncio.run(twins())
