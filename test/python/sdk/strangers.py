"""The owner makes one of each object. Neither a viewer nor a member of another workspace can use them."""

import json
import os
import subprocess
import sys

import warmcell as modal
from raising import raises
from warmcell import exception
from warmcell._sdk import api
from warmcell._sdk.link import link
from warmcell._sdk.waiting import run_blocking

SPEC = {"argv": [], "container": {}, "timeoutSeconds": 60}


def ask(method, **params):
    return run_blocking(link().request(method, params))


def attempts(ids):
    """By the ids alone, without the look-ups that the SDK would make first."""
    sb, pool = modal.Sandbox(ids["sandbox"]), modal.SandboxPool(ids["pool"])
    shell = {"sandboxId": sb.object_id, "shellId": f"shell-{'0' * 16}"}

    def mutate(procedure, **arguments):
        run_blocking(api.mutate(procedure, **arguments))

    yield from (sb.poll, sb.terminate, sb.stdout.read, sb.snapshot_filesystem, pool.claim, pool.delete)
    yield lambda: sb.exec("true")
    yield lambda: sb.ls("/")
    yield lambda: sb.set_tags({})
    yield lambda: pool.resize(1)
    yield lambda: ask("sandbox.create", id="sb-new", appId=ids["app"], name=None, tags={}, spec=SPEC)
    yield lambda: ask("shell.open", **shell, command=None, size=None)
    yield lambda: mutate("terminal.openShell", **shell)
    yield lambda: ask("queue.take", storeId=ids["queue"], token=1, partition="", waitMs=0, count=1)
    yield lambda: ask("dict.read", storeId=ids["dict"], after="0", parts=["value"])
    yield lambda: mutate("queue.clear", storeId=ids["queue"], partition=None)
    yield lambda: mutate("dict.remove", storeId=ids["dict"])


def visit(role, ids):
    for attempt in attempts(ids):
        with raises(exception.PermissionDeniedError if role == "viewer" else exception.NotFoundError):
            attempt()
    listed = [*modal.Sandbox.list(), *modal.Queue.objects.list(), *modal.Dict.objects.list()]
    assert len(listed) == (3 if role == "viewer" else 0)


if sys.argv[1:]:
    visit(sys.argv[1], json.loads(sys.argv[2]))
    sys.exit()

q, d = (kind.from_name("own", create_if_missing=True) for kind in (modal.Queue, modal.Dict))
q.put(1)
d["a"] = 1
with modal.App("own").run() as app:
    sb, pool = modal.Sandbox.create(app=app), modal.SandboxPool.create(name="own", size=0, app=app)
    objects = {"queue": q, "dict": d, "sandbox": sb, "pool": pool}
    ids = {"app": app.app_id, **{name: handle.object_id for name, handle in objects.items()}}
    for role in ("viewer", "outsider"):
        subprocess.run(
            [sys.executable, __file__, role, json.dumps(ids)], env={**os.environ, "WARMCELL_TOKEN": role}, check=True
        )
    assert (q.get(), d["a"], sb.poll(), pool.info().size) == (1, 1, None, 0)
    # As a project's runtime and a replica have.
    with raises(exception.InvalidError, "begins with sb-"):
        ask("sandbox.create", id="0123456789abcdef", appId=app.app_id, name=None, tags={}, spec=SPEC)
