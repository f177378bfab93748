"""Commands, their streams, and files, in one sandbox."""

import asyncio
import contextlib
import io
import os
import pickle
import subprocess
import sys
from pathlib import Path

import warmcell as modal
from polling import eventually
from raising import raises
from warmcell import exception
from warmcell.stream_type import StreamType

MIB = 1024 * 1024
app = modal.App.lookup("commands", create_if_missing=True)
sb = modal.Sandbox.create(app=app, workdir="/tmp/made/here", env={"OUTER": "o"}, block_network=True)


def run(script, **options):
    p = sb.exec("sh", "-c", script, **options)
    return p.stdout.read(), p.stderr.read(), p.wait()


assert run("pwd; echo $OUTER >&2; exit 3") == ("/tmp/made/here\n", "o\n", 3)
secret = modal.Secret.from_dict({"KEY": "hunter2"})
assert run("pwd; echo $KEY $INNER", workdir=Path("/"), env={"INNER": "i"}, secrets=[secret])[0] == "/\nhunter2 i\n"
assert run("kill -TERM $$")[2] == 143
assert run("sleep 600; echo late", timeout=0.1) == ("", "", 124)
assert run("sleep 600 & echo left")[0] == "left\n"
assert run("test -t 0 && echo terminal >&2", pty=True) == ("terminal\r\n", "", 0)
typed = sb.exec("wc", "-c", pty=True, timeout=float("inf"))
typed.stdin.write("no line end")
typed.stdin.write_eof()
typed.stdin.drain()
assert typed.stdout.read() == "no line end11\r\n"
shell = [sys.executable, "-m", "warmcell", "shell", sb.object_id, "--pty", "-c", "wc -c"]
assert subprocess.check_output(shell, input=b"no line end").endswith(b"11\r\n")
assert run(r"printf '\377\0'", text=False) == (b"\xff\0", b"", 0)
missing = sb.exec("no-such-program")
assert (missing.wait(), missing.stderr.read()) == (127, "no-such-program: command not found\n")
assert sb.exec("head", "-c", str(40 * MIB), "/dev/zero", stdout=StreamType.DEVNULL).wait() == 0
with contextlib.redirect_stdout(io.StringIO()) as printed:
    sb.exec("echo", "shown", stdout=StreamType.STDOUT).wait()
assert printed.getvalue() == "shown\n"
with raises(exception.InvalidError, "a string of its own"):
    sb.exec(["ls", "-l"])
with raises(exception.NotFoundError, "no folder /nowhere"):
    sb.exec("ls", workdir="/nowhere")

# It holds no credential, has no way to the server, and has no network but its own.
assert run("ls /run/warmcell; env | grep -c '^WARMCELL_\\(TOKEN\\|URL\\|SOCKET\\)=.'")[0] == "agent.sock\n0\n"
assert "WARMCELL_" in run("python -c \"import warmcell; warmcell.App.lookup('commands')\"")[1]
assert run("tail -n +3 /proc/net/dev | grep -c tap")[0] == "0\n"

# A conversation by the line, with a character that arrives in halves.
cat = sb.exec("cat", bufsize=1)
cat.stdin.write(b"one\ntw\xc3")
cat.stdin.drain()
assert next(cat.stdout) == "one\n" and cat.poll() is None
cat.stdin.write(b"\xb6\nthree")
cat.stdin.write_eof()
cat.stdin.drain()
assert list(cat.stdout) == ["twö\n", "three"] and cat.wait() == cat.returncode == 0

# A command waits for its reader, and holds up no other stream.
flood = sb.exec("sh", "-c", f"head -c {32 * MIB} /dev/zero; echo half >&2; head -c {4 * MIB} /dev/zero", text=False)
assert next(flood.stderr) == b"half\n"
assert run("echo other")[0] == "other\n" and flood.poll() is None
assert sum(map(len, flood.stdout)) == 36 * MIB and flood.wait() == 0

fs, data = sb.filesystem, os.urandom(2 * MIB + 5)
fs.write_bytes(data, "/tmp/a/b/data")
fs.write_text("héllo\r\n", "/tmp/a/a 'name'\n")
assert fs.read_bytes("/tmp/a/b/data") == data and fs.read_text("/tmp/a/a 'name'\n") == "héllo\r\n"
fs.copy_to_local("/tmp/a/b/data", "local/copy")
fs.copy_from_local("local/copy", "relative")
assert Path("local/copy").read_bytes() == data and run("cmp relative /tmp/a/b/data")[2] == 0
run("ln -s b /tmp/a/link; chmod 640 /tmp/a/b/data; mkfifo /tmp/fifo")
listed = [(entry.name, entry.type.value, entry.symlink_target) for entry in fs.list_files("/tmp/a")]
assert listed == [("a 'name'\n", "file", None), ("b", "directory", None), ("link", "symlink", "b")]
info = fs.stat("/tmp/a/link/data")
assert (info.size, info.permissions, info.is_file()) == (len(data), "0640", True)
for error, refused in [
    (exception.SandboxFilesystemNotFoundError, lambda: fs.copy_to_local("/tmp/none", "local/copy")),
    (exception.SandboxFilesystemIsADirectoryError, lambda: fs.read_bytes("/tmp/a")),
    (exception.SandboxFilesystemNotADirectoryError, lambda: fs.write_text("", "/tmp/a/b/data/x")),
    (exception.SandboxFilesystemDirectoryNotEmptyError, lambda: fs.remove("/tmp/a")),
    (exception.SandboxFilesystemPathAlreadyExistsError, lambda: sb.mkdir("/tmp/a")),
    (exception.SandboxFilesystemError, lambda: fs.read_bytes("/tmp/fifo")),
    (FileNotFoundError, lambda: sb.open("/tmp/none")),
    (FileExistsError, lambda: sb.open("/tmp/a/b/data", "x")),
]:
    with raises(error, "/tmp/"):
        refused()
assert Path("local/copy").read_bytes() == data
sb.rm("/tmp/a/link", recursive=True)
assert sb.ls("/tmp/a/b") == ["data"]
sb.rm("/tmp/a", recursive=True)

with sb.open("notes", "w") as file:
    file.write("äb\nc\n")
with sb.open("notes", "a+") as file:
    file.write("d")
    file.seek(0)
    assert (file.read(1), file.readline(), file.readlines()) == ("ä", "b\n", ["c\n", "d"])
with sb.open("notes", "r+b") as file:
    file.seek(-1, os.SEEK_END)
    file.write(b"e")
assert sb.open("notes").read() == "äb\nc\ne"

sb.mkdir("/tmp/watched/below", parents=True)
renaming = sb.exec("sh", "-c", "cd /tmp/watched/below; while touch x; do mv x y; rm y; sleep 0.05; done")
seen = set()
for event in fs.watch("/tmp/watched", recursive=True):
    seen.add((event.type.name, *map(os.path.basename, event.paths)))
    if {("Create", "x"), ("Modify", "x", "y"), ("Remove", "y")} <= seen:
        break
eventually(lambda: run("cat /proc/*/cmdline | grep -ac '_agent[.]watch'")[0] == "0\n")


async def twins():
    same = await modal.Sandbox.from_id.aio(sb.object_id)
    p = await same.exec.aio("cat", text=False)
    p.stdin.write(data)
    p.stdin.write_eof()
    _, echoed = await asyncio.gather(p.stdin.drain.aio(), p.stdout.read.aio())
    assert echoed == data and await p.wait.aio() == 0
    assert [line async for line in (await same.exec.aio("seq", "2", bufsize=1)).stdout] == ["1\n", "2\n"]
    assert await same.filesystem.read_text.aio("notes") == "äb\nc\ne"


asyncio.run(twins())

fs.write_text("kept", "/opt/snapshot")
twin = modal.Sandbox.create("cat", "/opt/snapshot", app=app, image=sb.snapshot_filesystem())
assert twin.stdout.read() == "kept"

copy = pickle.loads(pickle.dumps(sb))
sb.detach()
with raises(exception.InvalidError, "detached"):
    sb.exec("true")
assert copy.poll() is None and copy.terminate(wait=True) == 137
with raises(exception.SandboxTerminatedError, "was stopped"):
    copy.exec("true")
