import asyncio
import dataclasses
import enum
import os
import pickle
import subprocess
import sys
from collections import namedtuple
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction

import warmcell as modal
from faulty_link import lost_reply
from raising import raises
from warmcell import exception


@dataclasses.dataclass(frozen=True)
class Point:
    x: float
    note: str = dataclasses.field(default="", compare=False)


class Level(enum.IntEnum):
    LOW = 1


word = "shared"
noon = datetime(2026, 1, 1, 12, tzinfo=timezone.utc)
#: Those of one row are equal, and no others.
KEYS = [
    [1, 1.0, True, Decimal("1.00"), Fraction(2, 2), 1 + 0j, Level.LOW],
    [0, -0.0, False],
    [0.5, Decimal("0.5")],
    [0.1],
    [Decimal("0.1")],
    [2**53 + 1],
    [float(2**53)],
    [float("inf"), Decimal("Infinity")],
    ["1"],
    [b"1"],
    ["\ud800\0"],
    [None],
    [(word, word), (word, "".join(word)), namedtuple("Pair", "a b")(word, word)],
    [(word + word,)],
    [frozenset("abcdefgh"), frozenset("hgfedcba")],
    [{"a": 1, "b": [2]}, {"b": [2.0], "a": True}],
    [noon, noon.astimezone(timezone(timedelta(hours=5)))],
    [noon.replace(tzinfo=None)],
    [Point(1, "a"), Point(1.0, "b")],
]


def equal_keys(d):
    d.update((row[0], number) for number, row in enumerate(KEYS))
    for seed in ("1", "2"):
        subprocess.run([sys.executable, __file__, d.object_id], env={**os.environ, "PYTHONHASHSEED": seed}, check=True)
    d[1.0] = "again"
    assert (len(d), repr(next(d.items()))) == (len(KEYS), "(1, 'again')")
    with raises(exception.InvalidError, "cannot be a key"):
        d[object()] = 1


def mapping(d):
    d["a"] = None
    d.update({"b": 2, "c": 0}, c=3)
    assert (d["a"], d.get("a", 1), d.get("z"), d.get("z", 9)) == (None, None, None, 9)
    assert ("a" in d, d.contains("z"), d.len()) == (True, False, 3)
    assert (d.put("b", 0, skip_if_exists=True), d.setdefault("b", 0), d.setdefault("d", 4)) == (False, 2, 4)
    assert (list(d), list(d.values())) == (["a", "b", "c", "d"], [None, 2, 3, 4])
    assert (d.popitem(), d.pop("b"), d.pop("b", None)) == (("d", 4), 2, None)
    del d["a"]
    assert dict(pickle.loads(pickle.dumps(d))) == {"c": 3}
    for missing in (d.pop, d.__getitem__, d.__delitem__):
        with raises(KeyError):
            missing("a")


def sizes(d):
    many = {number: str(number) for number in range(5_500)} | {"large": os.urandom(9 * 1024 * 1024), "after": 1}
    d.update(many)
    assert list(d.items()) == list(many.items())
    with raises(exception.RequestSizeError, "100 MiB"):
        d["huge"] = bytes(101 * 1024 * 1024)


class Unloadable:
    def __reduce__(self):
        return __import__, ("not_installed",)


def faults(d):
    d.len()
    with lost_reply():
        assert d.put("lock", "mine", skip_if_exists=True)
    with lost_reply():
        assert d.pop("lock") == "mine"
    d["gone"] = 1
    with lost_reply():
        del d["gone"]
    d["foreign"] = Unloadable()
    for take in (lambda: d.pop("foreign"), d.popitem):
        with raises(exception.DeserializationError, "not_installed.*stays in the dict"):
            take()
    del d["foreign"]


async def twins(d):
    won = await asyncio.gather(*(d.put.aio("lock", number, skip_if_exists=True) for number in range(10)))
    assert [item async for item in d.items.aio()] == [("lock", won.index(True))]
    assert won.count(True) == 1


if sys.argv[1:]:
    shared = modal.Dict.from_id(sys.argv[1])
    assert [[shared[key] for key in row] for row in KEYS] == [[number] * len(row) for number, row in enumerate(KEYS)]
else:
    for check in (equal_keys, mapping, sizes, faults, lambda d: asyncio.run(twins(d))):
        with modal.Dict.ephemeral() as ephemeral:
            check(ephemeral)
            ephemeral.clear()
            assert (len(ephemeral), list(ephemeral)) == (0, [])
