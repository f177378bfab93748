"""A function with all that can be attached to it. It runs in a folder with a .env, a note.txt and a mylib.py."""

import asyncio
import contextlib
import io
import os
import sys
from pathlib import Path

import warmcell as modal
from raising import raises
from warmcell.exception import ConflictError, InvalidError, PermissionDeniedError

WORD = "weights"


def download(name, *, times):
    import mylib

    Path(name).write_text(f"{WORD * times} {mylib.NAME} {len(os.environ['TOKEN'])} {modal.is_local()}")
    print("downloading")


def downloaded():
    base = modal.Image.debian_slim().add_local_python_source("mylib")
    return base.run_function(download, args=["model"], kwargs={"times": 2}, secrets=[modal.Secret.from_dotenv()])


image = downloaded().add_local_file("note.txt", "/root/note.txt")
cache = modal.Volume.from_name("cache", create_if_missing=True)
key = modal.Secret.from_name("key")
bucket = modal.CloudBucketMount("store", os.environ.get("ENDPOINT"), key_prefix="team/", secret=key)
app = modal.App("attached", secrets=[modal.Secret.from_dotenv()])


def import_absent():
    with image.imports():
        import absent  # noqa: F401


@app.function(
    image=image,
    volumes={"/root/.cache/x": cache, "/frozen": cache.read_only(), Path("/bucket"): bucket},
    env={"MODE": "plain", "SHARED": "from env", "ENDPOINT": os.environ.get("ENDPOINT")},
)
def work(temporary):
    with raises(ImportError):
        import_absent()
    (Path.home() / ".cache/x/written").write_text("inside")
    cache.commit()
    cache.reload()
    assert Path("/frozen/written").read_text() == Path("/root/.cache/x/written").read_text()
    with raises(OSError, "Read-only"):
        Path("/frozen/no").touch()
    with temporary.batch_upload() as batch:
        batch.put_file("/bucket/given.txt", "copied")
    # Code in a sandbox is no owner: it may name the bucket that the workspace has, and no other.
    asyncio.run(modal.CloudBucketMount("store", os.environ["ENDPOINT"], key_prefix="other/", secret=key).mount())
    with raises(PermissionDeniedError, "Only an owner"):
        asyncio.run(modal.CloudBucketMount("another", os.environ["ENDPOINT"], secret=key).mount())
    print("prints", os.environ["MODE"], os.environ["TOKEN"])
    return [Path("model").read_text(), Path("/root/note.txt").read_text(), os.environ["SHARED"]]


def log_of(build):
    with contextlib.redirect_stderr(io.StringIO()) as log, modal.enable_output():
        build()
    return log.getvalue()


if __name__ == "__main__":
    sys.path.append(os.getcwd())
    import_absent()
    modal.Secret.objects.create("key", {"AWS_ACCESS_KEY_ID": "reader", "AWS_SECRET_ACCESS_KEY": "anything"})
    assert "downloading" in log_of(app.deploy)
    with modal.Volume.ephemeral() as temporary:
        assert work.remote(temporary) == ["weightsweights mine 9 False", "note", "from env"]
        assert b"".join(temporary.read_file("copied")) == b"given"
    assert b"".join(cache.read_file("written")) == b"inside"
    for kind, name in ((modal.Volume, "cache"), (modal.Secret, "key")):
        with raises(ConflictError, f"{name} is in use by the app attached"):
            kind.objects.delete(name)

    # Only what the function itself names makes it run again.
    with open("mylib.py", "a") as file:
        file.write("# edited\n")
    assert "(cached)" in log_of(downloaded().build)
    WORD = "others"
    assert "downloading" in log_of(downloaded().build)
    with raises(InvalidError, "no volumes"):
        image.run_function(download, volumes={"/x": cache})
