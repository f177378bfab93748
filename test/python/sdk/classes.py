"""Classes, concurrency and batches."""

import asyncio
import contextlib
import io
import os
import threading

import warmcell as modal
from functions import raises

app = modal.App("classes")


class Base:
    @modal.enter()
    def first(self):
        self.steps = ["first"]


@app.cls(max_containers=1)
class Model(Base):
    size: int = modal.parameter(default=1)
    key: bytes = modal.parameter(default=b"")

    @modal.enter()
    async def load(self):
        await asyncio.sleep(0.3)
        self.loop = asyncio.get_running_loop()
        self.steps.append(os.urandom(4))

    @modal.method()
    def describe(self):
        return self.size, self.key, self.steps

    @modal.method()
    async def is_on_one_loop(self):
        return self.loop is asyncio.get_running_loop() and self.describe.local()[0]

    @modal.method()
    async def spell(self, word):
        for letter in word:
            yield letter

    @modal.exit()
    def leave(self):
        print(f"model {self.size} has left")


@app.cls(max_containers=1)
@modal.concurrent(max_inputs=4)
class Crowd:
    @modal.enter()
    def open(self):
        self.barrier = threading.Barrier(4)
        self.inside = self.most = 0

    @modal.method()
    def meet(self):
        return self.barrier.wait(60)

    @modal.method()
    async def visit(self, _):
        self.inside += 1
        self.most = max(self.most, self.inside)
        await asyncio.sleep(0.02)
        self.inside -= 1
        return self.most


@app.function(max_containers=1)
@modal.batched(max_batch_size=4, wait_ms=300)
def multiply(xs, ys):
    return [] if 13 in xs else [(x * y, len(xs)) for x, y in zip(xs, ys)]


@app.cls()
class Broken:
    @modal.enter()
    def load(self):
        raise FileNotFoundError("no weights")

    @modal.method()
    def predict(self):
        return 1


@app.function(single_use_containers=True)
def fresh(_):
    return os.path.exists("/tmp/used") or open("/tmp/used", "x").close()


def main():
    size, key, steps = Model().describe.remote()
    assert (size, key, steps[0], len(steps)) == (1, b"", "first", 2)
    assert Model(size=1).describe.remote()[2] == steps
    other = Model(size=2, key=b"\xff")
    assert other.describe.remote()[:2] == (2, b"\xff")
    assert other.is_on_one_loop.remote() == 2
    assert list(other.spell.remote_gen("abc")) == ["a", "b", "c"]
    assert asyncio.run(Model(size=3).is_on_one_loop.local()) == 3
    with raises(TypeError, "colour"):
        Model(colour="red")
    with raises(modal.exception.InvalidError, "is a list"):
        Model(size=[1])

    crowd = Crowd()
    assert sorted(crowd.meet.starmap([()] * 4)) == [0, 1, 2, 3]
    assert 1 < max(crowd.visit.map(range(40))) <= 4

    assert multiply.remote(2, ys=3) == (6, 1)
    assert list(multiply.map(range(8), range(8))) == [(n * n, 4) for n in range(8)]
    for error in multiply.map([12, 13], [1, 1], return_exceptions=True):
        assert "given 2, and returned a list of length 0" in str(error), error

    with raises(FileNotFoundError, "no weights") as caught:
        Broken().predict.remote()
    assert "in load" in str(caught[0].__cause__)
    assert list(fresh.map(range(2))) == [None, None]


if __name__ == "__main__":
    with contextlib.redirect_stdout(io.StringIO()) as out, app.run():
        main()
    assert sorted(out.getvalue().splitlines()) == ["model 1 has left", "model 2 has left"], out.getvalue()
