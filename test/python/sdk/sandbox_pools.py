import asyncio
import inspect

import warmcell as modal
from polling import eventually
from raising import raises
from warmcell import Probe, Sandbox, SandboxPool, exception

# Each spells its options out, for editors and `help`.
alone, pooled = (dict(inspect.signature(kind.create).parameters) for kind in (Sandbox, SandboxPool))
assert {name for name in alone if alone[name] != pooled.get(name)} == {"name", "tags"}

app = modal.App.lookup("pools", create_if_missing=True)
# Each member leaves a file of its own on the volume, and is well for as long as that is there.
health = modal.Volume.from_name("health", create_if_missing=True)
pool = SandboxPool.create(
    *("sh", "-c", "mktemp -p /health > /tmp/own; sleep 600"),
    name="web",
    size=2,
    app=app,
    volumes={"/health": health},
    readiness_probe=Probe.with_exec("sh", "-c", 'test -f "$(cat /tmp/own)"'),
)
eventually(lambda: pool.info().ready == 2)
assert not list(Sandbox.list(app_id=app.app_id))
for entry in health.listdir("/"):
    health.remove_file(entry.path)


async def claim_three():
    same = await SandboxPool.from_name.aio("pools", "web")
    return await asyncio.gather(*(same.claim.aio() for _ in range(3)))


claimed = asyncio.run(claim_three())
own = {sandbox.filesystem.read_text("/tmp/own").strip().rpartition("/")[2] for sandbox in claimed}
assert len(own) == 3 and own <= {entry.path for entry in health.listdir("/")}
pool.resize(1)
eventually(lambda: (pool.info().ready, pool.info().starting) == (1, 0))
pool.delete()
with raises(exception.NotFoundError, "deleted"):
    pool.claim()
assert [sandbox.poll() for sandbox in claimed] == [None] * 3
for sandbox in claimed:
    sandbox.terminate()

# Its `idle_timeout` is in force from the claim.
patient = SandboxPool.create(name="patient", size=0, app=app, idle_timeout=1)
idler = patient.claim(timeout=float("inf"))
patient.delete()
idler.wait()
assert idler.returncode == 137

broken = SandboxPool.create("sh", "-c", "exit 3", name="web", size=1, app=app, readiness_probe=Probe.with_tcp(1))
eventually(lambda: broken.info().problem)
with raises(TimeoutError, "exited with code 3"):
    broken.claim(timeout=0)
broken.delete()
with raises(exception.InvalidError, "min_remaining"):
    SandboxPool.create(name="short", size=1, app=app, timeout=60, min_remaining=60)
