"""What `warmcell run` chooses and passes, without a server."""

from __future__ import annotations

import contextlib
import enum
import io
import sys
from datetime import datetime, timezone
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Optional

import warmcell
from raising import raises
from warmcell._cli.flags import Arguments, Flags
from warmcell._cli.references import Reference
from warmcell.exception import InvalidError

if TYPE_CHECKING:
    from decimal import Decimal

app, other = warmcell.App(), warmcell.App()


class Colour(enum.Enum):
    RED = "red"


@app.function()
def typed(
    count: int,
    /,
    dry_run: bool = True,
    rate: float | None = None,
    mode: Literal["fast", 2] = "fast",
    since: Optional[datetime] = None,  # noqa: UP045
    out: Path = Path("100%"),
    colour: Colour = Colour.RED,
    price: Decimal | None = None,
    name="x",
    steps=3,
):
    """Does 100% of it."""


@app.function(name="renamed")
def words(*args): ...


@app.function()
def total(scale: int = 1, *numbers: float, exact: bool): ...


@app.function()
def awkward(rows: list[int]): ...


@app.cls()
class Model:
    size: int = warmcell.parameter(default=1)

    @warmcell.batched(max_batch_size=2, wait_ms=1)
    def predict(self, x: list[float]): ...


@other.function(name="total")
def other_total(): ...


def target(name):
    return Reference("f.py", name, False).find_target(sys.modules[__name__])


def parse(name, line):
    return Flags(target(name), "run").parse(line.split(), ["--detach"])


def said(name, line):
    with contextlib.redirect_stderr(io.StringIO()) as text, contextlib.redirect_stdout(text):
        try:
            parse(name, line)
        except SystemExit:
            return text.getvalue()
    raise AssertionError(f"{line} was accepted")


line = "--count -2 --no-dry-run --rate=1e-3 --mode 2 --since 2030-01-31T18:30Z --out a --colour red --name 7 --steps 7"
since = datetime(2030, 1, 31, 18, 30, tzinfo=timezone.utc)
assert parse("typed", line) == Arguments({}, (-2, False, 0.001, 2, since, Path("a"), Colour.RED, None, "7", 7), {})
assert parse("renamed", "--help -x 1").args == parse("words", "--help -x 1").args == ("--help", "-x", "1")
assert parse("app.total", "1 --exact 2.5") == Arguments({}, (1, 1.0, 2.5), {"exact": True})
assert (
    parse("Model", "--size 3 --x 2")
    == parse("app.Model.predict", "--x 2 --size 3")
    == Arguments({"size": 3}, (2.0,), {})
)

for name, line, message in [
    ("typed", "--help", "Does 100% of it."),
    ("typed", "--help", "default: 100%"),
    ("typed", "", "required: --count"),
    ("typed", "--count 1.5", "--count: '1.5' is not a whole number"),
    ("typed", "--count 1 --mode slow", "'slow' is not one of fast, 2"),
    ("typed", "--count 1 --since 01/02/2030", "is not a time such as"),
    ("typed", "--count 1 --price 1", "typed does not take --price"),
    ("typed", "--count 1 --detach", "go before the file"),
    ("app.total", "1", "--exact --no-exact is required"),
    ("app.total", "--exact one", "numbers: 'one' is not a number"),
]:
    assert message in said(name, line), said(name, line)

with raises(InvalidError, "of awkward cannot be a flag"):
    parse("awkward", "")
with raises(InvalidError, "f.py::app.total "):
    target("total")
with raises(InvalidError, "f.py::Model.predict  method"):
    target("misspelt")
assert target("other").handle is other_total
assert Reference("f.py", "", False).find_app(sys.modules[__name__]) is app


@app.local_entrypoint()
def main(): ...


assert target("").raw is main
