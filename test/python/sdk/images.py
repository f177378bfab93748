"""Runs in an empty folder. Each image checks its own content, with a command."""

import asyncio
import contextlib
import io
import os
import pickle
import sys
import warnings
import zipfile
from pathlib import Path

import warmcell as modal
from raising import raises
from warmcell._sdk.container import Container
from warmcell._sdk.waiting import run_blocking
from warmcell.exception import ImageBuildError, InvalidError, NotFoundError

base = modal.Image.debian_slim()


def write(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())


def built(image):
    with contextlib.redirect_stderr(io.StringIO()) as log, modal.enable_output():
        image_id = run_blocking(Container(image=image).resolve())["imageId"]
    return image_id, log.getvalue()


write({"app/keep.log": "kept", "app/deep/drop.log": "", "app/.git/HEAD": "", "app/run.sh": "#!/bin/sh\necho ran"})
write({"one.txt": "one", "requirements.txt": "tiny==1.0\r\n".encode("utf-16"), "empty": ""})
os.chmod("app/run.sh", 0o755)
os.symlink("..", "app/deep/circle")
with zipfile.ZipFile("app/tiny-1.0-py3-none-any.whl", "w") as wheel:
    wheel.writestr("tiny.py", "")
    wheel.writestr("tiny-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1.0\n")
    wheel.writestr("tiny-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
    wheel.writestr("tiny-1.0.dist-info/RECORD", "")

image = (
    base.add_local_dir("app", "/root/app", ignore=["**/*.log", "!keep.log", ".git"])
    .add_local_file("one.txt", "/root/app/x")
    .add_local_file("empty", "/root/app/", copy=True)
    .pip_install_from_requirements("requirements.txt", find_links="/root/app", extra_options="--no-index")
    .env({"GREETING": "hello"})
    .workdir("/root/app")
    .run_commands(
        "cd / # stays in this command",
        ["echo FILES $(find . -type f | sort)", "./run.sh && python -c 'import tiny'"],
        'echo "$GREETING $(cat x) $TOKEN"',
        secrets=[modal.Secret.from_dict({"TOKEN": "hush-hush"})],
    )
)
first, log = built(image)
assert "FILES ./empty ./keep.log ./run.sh ./tiny-1.0-py3-none-any.whl ./x\nran\nhello one ***\n" in log, log
assert "Sending 6 files" in log and log.count("==> Step 1") == 1 and log.count("The image is built") == 1, log
assert built(image) == (first, "")
assert built(modal.Image.from_id(first)) == (first, "")
copy = pickle.loads(pickle.dumps(image))
os.rename("one.txt", "two.txt")
assert built(copy) == (first, "") and copy.object_id == first
with raises(NotFoundError, "needs one.txt, which does not exist"):
    built(image)

# Only what is new is sent, and only the steps after it run.
write({"mine/__init__.py": "", "mine/sub/thing.py": "WORD = 'copied'", "mine/data.bin": "", "mine/.hidden/a.py": ""})
sys.path.insert(0, os.getcwd())
failing = modal.Image.from_id(first).add_local_python_source("mine", copy=True)
failing = failing.run_commands("cd / && python -c 'import mine.sub.thing as t; print(t.WORD)' && exit 3")
failure = raises(ImageBuildError, r"(?s)exited with code 3.*\(cached\).*\ncopied\n")
with contextlib.redirect_stderr(io.StringIO()) as shown, modal.enable_output(), failure:
    asyncio.run(failing.build.aio())
assert "Sending 1 file " in shown.getvalue(), shown.getvalue()

with_source = base.add_local_python_source("mine.sub")
assert sorted(Container(image=with_source).python_sources()) == ["mine/__init__.py", "mine/sub/thing.py"]
everything = base.add_local_python_source("mine", ignore=lambda path: path.name == "thing.py")
assert sorted(everything.python_sources()) == ["mine/__init__.py", "mine/data.bin"]
assert built(with_source) == (None, "")
with raises(NotFoundError, "names absent"):
    base.add_local_python_source("absent").python_sources()

many = base.add_local_dir("many", "~/many").run_commands("cat ~/many/* | wc -c")
write({**{f"many/{number}": f"{number:03}" for number in range(600)}, "many/large": bytes(3_000_000)})
assert "\n3001800\n" in built(many)[1]

forced = base.run_commands("echo afresh", force_build=True)
assert "afresh\n" in built(forced)[1] and built(forced)[1] == ""

with warnings.catch_warnings(record=True) as warned:
    warnings.simplefilter("always")
    assert [built(modal.Image.debian_slim(python_version="3.99"))[0] for _ in range(2)] == [None, None]
assert len(warned) == 1 and "Python 3.99 and gets 3." in str(warned[0].message), warned

write({"Dockerfile": "FROM a\r\nARG X=1\r\nCOPY --chown=1 two.txt \\\r\n app/*.sh /\r\nCOPY --from=a empty /\r\n"})
write({".dockerignore": "\ufeff# note\r\ntwo.*\r\n"})
docker = modal.Image.from_dockerfile("Dockerfile", build_args={"X": 'a"$b'})
described = run_blocking(docker._draft()).recipe["base"]
assert [file["path"] for file in described["files"]] == ["app/run.sh"] and 'ARG X="a\\"\\$b"\n' in described["text"]
for needs_engine in (docker, modal.Image.from_registry("python:3.12-slim")):
    with raises(modal.Error, "Docker"):
        built(needs_engine)

only_python = ~modal.FilePatternMatcher("**/*.py")
assert [only_python(Path(name)) for name in ("a.py", "a/b.py", "a.pyc")] == [False, False, True]
with raises(InvalidError, "no GPU"):
    base.pip_install("x", gpu="T4")
with raises(InvalidError, "is not a package"):
    built(base.apt_install("Two Words"))
with raises(InvalidError, "`image` is an Image"):
    Container(image="python:3.12")
with raises(NotFoundError, "no image with the id"):
    built(modal.Image.from_id("absent"))
