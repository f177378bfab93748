"""How sandboxes are named, become ready, and end."""

import os

import warmcell as modal
from polling import eventually
from raising import raises
from warmcell import Probe, Sandbox, exception

app = modal.App.lookup("lives", create_if_missing=True)

expiring = Sandbox.create("sleep", "600", app=app, timeout=1)
idle = Sandbox.create("sleep", "600", app=app, idle_timeout=1)
missing = Sandbox.create("no-such-program", app=app)
homeless = Sandbox.create(app=app, workdir="/proc/none")
greedy = Sandbox.create("python", "-c", "print(len(b'x' * 400_000_000))", app=app, memory=128)

entry = Sandbox.create("sh", "-c", "cat; echo bad >&2; exit 3", app=app, name="A-1._b", tags={"a": "1", "b": "\0"})
assert entry.poll() is None and entry.returncode is None
assert Sandbox.from_name("lives", "A-1._b").object_id == entry.object_id
with raises(exception.AlreadyExistsError, "A-1._b"):
    Sandbox.create(app=app, name="A-1._b")
with raises(exception.InvalidError, "no probe"):
    entry.wait_until_ready()
assert [found.object_id for found in Sandbox.list(app_id=app.app_id, tags={"b": "\0"})] == [entry.object_id]
entry.set_tags({"a": "2"})
assert entry.get_tags() == {"a": "2"} and not list(Sandbox.list(tags={"a": "1"}))
entry.stdin.write("one\ntwo")
entry.stdin.write_eof()
entry.stdin.drain()
entry.wait()
late = Sandbox.from_id(entry.object_id)
assert (late.returncode, list(late.stdout), late.stderr.read()) == (3, ["one\n", "two"], "bad\n")
assert late.terminate(wait=True) == 3 and not list(Sandbox.list(tags={"a": "2"}))
with raises(exception.NotFoundError, "No sandbox named"):
    Sandbox.from_name("lives", "A-1._b")

probed = Sandbox.create(app=app, name="A-1._b", readiness_probe=Probe.with_tcp(8080))
with raises(TimeoutError, "left running"):
    probed.wait_until_ready(timeout=0.2)


def why_not_ready():
    try:
        probed.wait_until_ready(timeout=0)
    except TimeoutError as error:
        return str(error)


eventually(lambda: "8080" in why_not_ready())
probed.exec("python", "-c", "import socket, time; s = socket.create_server(('127.0.0.1', 8080)); time.sleep(600)")
probed.wait_until_ready()
probed.terminate()
with raises(exception.SandboxTerminatedError, "was stopped"):
    probed.wait()
probed.wait(raise_on_termination=False)
assert probed.returncode == 137

tidy = Sandbox.create("sh", "-c", "trap 'echo tidied; exit' TERM; echo up; sleep 600 & wait", app=app)
assert next(tidy.stdout) == "up\n"
assert (tidy.terminate(wait=True), tidy.stdout.read()) == (137, "tidied\n")

with raises(exception.SandboxTimeoutError, "longer `timeout`"):
    expiring.wait()
idle.wait()
assert (expiring.returncode, idle.returncode) == (124, 137)
assert "command not found" in missing.stderr.read() and missing.poll() == 127
with raises(exception.SandboxTerminatedError, "did not start. Its workdir"):
    homeless.exec("true")
assert homeless.terminate(wait=True) == 125
greedy.wait()
# Only root can be sure of a cgroup.
assert greedy.returncode == 137 or os.getuid() != 0

for options, message in [
    ({"name": "x" * 64}, "1 to 63 letters"),
    ({"name": "a b"}, "1 to 63 letters"),
    ({"timeout": 24 * 3600 + 1}, "24 hours"),
    ({"timeout": float("inf")}, "24 hours"),
    ({"idle_timeout": float("nan")}, "number of seconds"),
    ({"unencrypted_ports": [8080]}, "neither raw TCP nor HTTP/2"),
    ({"encrypted_ports": 8080}, "a list of ports"),
    ({"encrypted_ports": [0]}, "from 1 to 65535"),
    ({"encrypted_ports": [8080], "block_network": True}, "has no tunnels"),
    ({"tunnel_access": "public"}, "Name some"),
    ({"workdir": "here"}, "absolute"),
    ({"tags": {"a": 1}}, "strings"),
    ({"readiness_probe": Probe.with_tcp(0)}, "1 to 65535"),
    ({"app": "lives"}, "App.lookup"),
    ({"app": None}, "App.lookup"),
    ({"app": modal.App("not-running")}, "App.lookup"),
]:
    with raises(exception.InvalidError, message):
        Sandbox.create(**{"app": app, **options})
with raises(exception.NotFoundError, "no such sandbox"):
    Sandbox.from_id("sb-none")

passing = modal.App("passing", secrets=[modal.Secret.from_dict({"OF_THE_APP": "hunter2"})])


@passing.function(serialized=True)
def greet(given):
    given.filesystem.write_text("hello", "/tmp/greeting")
    return Sandbox.create("sh", "-c", "echo [$OF_THE_APP]")


with passing.run():
    with modal.Volume.ephemeral() as volume:
        writer = Sandbox.create("sh", "-c", "echo kept > /data/file", app=passing, volumes={"/data": volume})
        writer.wait()
        assert b"".join(volume.read_file("file")) == b"kept\n"
    guest = Sandbox.create(app=passing)
    assert greet.remote(guest).stdout.read() == "[]\n" and guest.filesystem.read_text("/tmp/greeting") == "hello"
    assert guest.exec("printenv", "OF_THE_APP").wait() == 1
with raises(exception.SandboxTerminatedError, "Its app has stopped"):
    guest.wait()
