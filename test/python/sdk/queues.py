import asyncio
import datetime
import os
import pickle
import queue
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import warmcell as modal
from faulty_link import lost_reply, until, waiting
from raising import raises
from warmcell import exception

MIB = 1024 * 1024
threads = ThreadPoolExecutor(8)


def order_and_partitions(q):
    assert (q.get(block=False), q.get_many(3, block=False)) == (None, [])
    with raises(queue.Empty):
        q.get(timeout=0.01)
    q.put(None)
    q.put_many([1, {"two": 2.0}, lambda: 3])
    for key in ("é" * 32, "\0", "'; --"):
        q.put(key, partition=key)
    assert (q.len(), q.len(partition="\0"), q.len(total=True)) == (4, 1, 7)
    assert list(q.iterate())[:3] == [None, 1, {"two": 2.0}]
    assert q.get_many(2) == [None, 1]
    assert q.get_many(99)[1]() == 3
    assert q.get(partition="é" * 32) == "é" * 32
    q.clear(partition="\0")
    assert q.len(total=True) == 1
    for key in ("", "é" * 33, 7, "\ud800"):
        with raises(exception.InvalidError, "key"):
            q.put(1, partition=key)
    with raises(exception.InvalidError, "not both"):
        q.clear(partition="a", all=True)


def limits(q):
    q.put_many(range(4_999))
    with raises(queue.Full):
        q.put_many("ab", timeout=0.01)
    q.put("last")
    with raises(queue.Full):
        q.put("c", block=False)
    q.put("elsewhere", block=False, partition="other")

    # The one that came later would fit first.
    producers = []
    for items in ("de", "f"):
        producers.append(threads.submit(q.put_many, items))
        waiting(len(producers))
    assert q.get() == 0
    assert q.len() == 4_999
    assert q.get_many(2) == [1, 2]
    [producer.result() for producer in producers]
    assert q.get_many(10_000) == [*range(3, 4_999), "last", "d", "e", "f"]

    producer, got = threads.submit(q.put_many, range(6_000)), []
    while len(got) < 6_000:
        got += q.get_many(2_500)
    assert (got, producer.result()) == (list(range(6_000)), None)

    large = [os.urandom(MIB) for _ in range(9)]
    with raises(exception.RequestSizeError, "1 MiB"):
        q.put_many([*large, bytes(2 * MIB)])
    q.put_many(large)
    assert q.get_many(20) == large


def expiry(q):
    q.put("kept", partition="long")
    q.put_many(range(5_000), partition_ttl=0.3)
    q.put("had to wait")
    assert list(q.iterate()) == ["had to wait"]
    q.put(1, partition="short", partition_ttl=0.01)
    until(lambda: q.len(total=True) == 2)


async def waiters(q):
    async def started(work):
        task = asyncio.ensure_future(work)
        await asyncio.sleep(0)
        await q.len.aio()
        return task

    async def follow():
        async for item in q.iterate.aio(item_poll_timeout=600):
            return item

    consumers = [await started(q.get.aio()) for _ in range(6)]
    reader = await started(follow())
    consumers.pop(2).cancel()
    await q.len.aio()
    await q.put_many.aio(range(5))
    assert await asyncio.gather(reader, *consumers) == [0, *range(5)]

    # Cancelled with the item on its way.
    await q.put_many.aio("ab")
    with lost_reply(then=lambda: None) as lost:
        consumer = asyncio.ensure_future(q.get.aio())
        await asyncio.to_thread(lost.wait)
    consumer.cancel()
    await asyncio.wait([consumer])
    assert await q.get_many.aio(9) == ["a", "b"]

    async with modal.Queue.ephemeral() as doomed:
        consumer = await started(doomed.get.aio())
    with raises(exception.NotFoundError, "ephemeral"):
        await consumer


class Unloadable:
    def __reduce__(self):
        return __import__, ("not_installed",)


def ctrl_c():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


def faults(q):
    with lost_reply():
        q.put_many("abc")
    with lost_reply():
        assert q.get() == "a"
    with lost_reply(then=ctrl_c), raises(KeyboardInterrupt):
        q.get()
    assert list(q.iterate()) == ["b", "c"]
    q.put(Unloadable())
    with raises(exception.DeserializationError, "not_installed.*stays in the queue"):
        q.get_many(3)
    assert q.get_many(2) == ["b", "c"]


def handles():
    with raises(exception.NotFoundError, "create_if_missing"):
        modal.Queue.from_name("first").len()
    racing = [threads.submit(modal.Queue.from_name("first", create_if_missing=True).put, n) for n in range(4)]
    [put.result() for put in racing]
    first = modal.Queue.from_name("first")
    assert pickle.loads(pickle.dumps(first)).len() == 4
    assert modal.Queue.from_id(first.object_id).name == first.info().name == "first"
    assert first.info().created_at <= datetime.datetime.now(datetime.timezone.utc)
    with raises(exception.NotFoundError):
        modal.Dict.from_id(first.object_id).len()

    objects = modal.Queue.objects
    with raises(exception.AlreadyExistsError):
        objects.create("first")
    with raises(exception.InvalidError, "letters"):
        objects.create("a b")
    objects.create("first", allow_existing=True)
    objects.create("second")
    with modal.Queue.ephemeral():
        assert [q.name for q in objects.list()] == ["second", "first"]
    assert [q.name for q in objects.list(max_objects=1)] == ["second"]
    assert objects.list(created_before="2001-01-01") == []
    for name in ("first", "second"):
        objects.delete(name)
    objects.delete("first", allow_missing=True)
    with raises(exception.NotFoundError):
        objects.delete("first")


signal.signal(signal.SIGINT, signal.default_int_handler)
handles()
for check in (order_and_partitions, limits, expiry, lambda q: asyncio.run(waiters(q)), faults):
    with modal.Queue.ephemeral() as ephemeral:
        check(ephemeral)
        ephemeral.clear(all=True)
        assert ephemeral.len(total=True) == 0
