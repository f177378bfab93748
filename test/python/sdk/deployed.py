"""Deploys, scaling, and replicas that fail."""

import contextlib
import io
import os
import socket
import time

import warmcell as modal
from functions import raises
from warmcell._client import Client

app = modal.App("deployed")
NOT_FOUND = modal.exception.NotFoundError


@app.function(scaledown_window=0.5, max_containers=3)
def nap(seconds):
    time.sleep(seconds)
    return os.environ["WARMCELL_FAMILY"]


@app.cls()
class Greeter:
    name: str = modal.parameter()

    @modal.method()
    def greet(self):
        return f"Hello, {self.name}"


@app.function(memory=128)
def crash(always):
    if always or modal.current_input_id().endswith(".0"):
        return len(b"x" * 512 * 1024 * 1024)
    return modal.current_input_id()[-2:]


@app.function(block_network=True, restrict_modal_access=True)
def confined(large):
    with raises(NOT_FOUND):
        nap.remote(0)
    return [name for _, name in socket.if_nameindex()], large


def until(condition):
    while not condition():
        time.sleep(0.05)


def scaling():
    found = modal.Function.from_name("deployed", "nap")
    assert found.get_current_stats().num_total_runners == 0
    calls = [found.spawn(600) for _ in range(5)]
    until(lambda: found.get_current_stats().num_running_inputs == 3)
    stats = found.get_current_stats()
    assert (stats.backlog, stats.num_total_runners) == (2, 3), stats
    for call in reversed(calls):
        call.cancel()
    until(lambda: found.get_current_stats().num_total_runners == 0)

    assert found.update_autoscaler(min_containers=1).max_containers == 3
    until(lambda: found.get_current_stats().num_total_runners == 1)
    with raises(modal.exception.InvalidError, "cannot be more than `max_containers`"):
        found.update_autoscaler(min_containers=4)
    before = found.remote(0)
    assert found.update_autoscaler(max_containers=0, min_containers=0)
    until(lambda: found.get_current_stats().num_total_runners == 0)
    waiting = found.spawn(0)
    app.deploy()
    assert waiting.get() != before
    assert found.update_autoscaler().max_containers == 3


def versions():
    def deploy(answer):
        other = modal.App("versions")
        other.function(name="answer")(lambda: answer)
        other.deploy()

    answer = modal.Function.from_name("versions", "answer")
    with raises(NOT_FOUND, "No app named versions"):
        answer.remote()
    for version in (1, 2):
        deploy(version)
        assert answer.remote() == version
    answer.update_autoscaler(max_containers=0)
    until(lambda: answer.get_current_stats().num_total_runners == 0)
    first = answer.spawn()
    # More than are cancelled at once.
    answer.spawn_map(range(5_000))
    last = answer.spawn()
    modal.App.lookup("versions").stop()
    for waiting in (last, first):
        with raises(modal.exception.RemoteError, "its app has stopped"):
            waiting.get()
    with raises(NOT_FOUND, "its app has stopped"):
        answer.remote()
    deploy(3)
    assert answer.get_current_stats().backlog == 0
    modal.App.lookup("versions").stop()


def secrets():
    def save(value):
        known = [one["id"] for one in Client.from_environment().query("secret.list")]
        variables = [{"name": "KEY", "value": value}]
        Client.from_environment().mutate("secret.save", name="key", variables=variables, **dict(zip(["id"], known)))

    save("the first key")
    other = modal.App()
    options = {"secrets": [modal.Secret.from_name("key")], "single_use_containers": True}
    read = other.function(name="read", **options)(lambda: print(os.environ["KEY"]) or os.environ["KEY"])
    with contextlib.redirect_stdout(io.StringIO()) as out, other.run():
        assert read.remote() == "the first key"
        save("the second key")
        assert read.remote() == "the second key"
    assert out.getvalue() == "***\n***\n"


def look_ups():
    assert modal.Cls.from_name("deployed", "Greeter")(name="Zoë").greet.remote() == "Hello, Zoë"
    with raises(TypeError, "name"):
        modal.Cls.from_name("deployed", "Greeter")().greet.remote()
    with raises(NOT_FOUND, "no method named"):
        modal.Cls.from_name("deployed", "Greeter")(name="x").wave.remote()
    with raises(NOT_FOUND, "has no function or class npa"):
        modal.Function.from_name("deployed", "npa").hydrate()
    with raises(modal.exception.InvalidError, "Cls.from_name"):
        modal.Function.from_name("deployed", "Greeter").remote()


def refusals():
    for options, cause in (
        ({"timeout": 10**6}, "`timeout` is from"),
        ({"retries": 11}, "`max_retries` is from 0 to 10"),
        ({"gpu": "H100"}, "f: This machine cannot provide"),
    ):
        bad = modal.App("bad")
        bad.function(name="f", **options)(lambda: None)
        with raises(modal.exception.InvalidError, cause):
            bad.deploy()


def other_python():
    from warmcell._sdk import pickling

    other = modal.App()
    function = other.function(name="f")(lambda: None)
    pickling.PYTHON, real = "3.0", pickling.PYTHON
    with other.run():
        pickling.PYTHON = real
        with raises(modal.exception.VersionError, "pickled by Python 3.0"):
            function.remote()


if __name__ == "__main__":
    app.deploy()
    for part in (scaling, versions, secrets, look_ups, refusals, other_python):
        print(part.__name__)
        part()
    assert confined.remote(bytes(1_000_000)) == (["lo"], bytes(1_000_000))
    if os.getuid() == 0:
        assert crash.remote(always=False) == ".1"
        with raises(modal.exception.RemoteError, "ran out of memory. Its limit is 128 MiB"):
            crash.remote(always=True)
    app.stop()
