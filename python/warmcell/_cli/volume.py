"""`warmcell volume`."""

from __future__ import annotations

import argparse
import os
import posixpath
import sys
from datetime import datetime, timezone
from pathlib import Path

from .._client import Client
from .._sdk.volume import Volume
from .._sdk.volume_files import FileEntry, FileEntryType, clean, find
from .._sdk.volume_upload import VolumeUpload
from .._sdk.waiting import run_blocking
from ..exception import AlreadyExistsError, InvalidError, NotFoundError
from .common import Commands, add_action, confirm, print_json, print_rows, say


def _volume(name: str) -> Volume:
    if record := run_blocking(Volume.catalog.find("name", name)):
        return Volume.from_record(record)
    raise NotFoundError(f"There is no volume named {name}. See `warmcell volume list`.")


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, timezone.utc)


def _show_progress(path: str, done: int, size: int) -> None:
    """A terminal sees it count. A log gets one line for each file."""
    line = f"{done * 100 // size if size else 100:3}% of {size:,} bytes  {path if path.isprintable() else repr(path)}"
    if done >= size:
        say(f"\r\x1b[K{line}" if sys.stderr.isatty() else line)
    elif sys.stderr.isatty():
        print(f"\r\x1b[K{line[:79]}", end="", file=sys.stderr, flush=True)


def _report(arguments: argparse.Namespace, verb: str, sizes: dict[str, int]) -> None:
    say(f"{verb} {len(sizes):,} {'file' if len(sizes) == 1 else 'files'}.")
    if arguments.json:
        print_json([{"path": path, "bytes": size} for path, size in sizes.items()])


def _list(arguments: argparse.Namespace) -> None:
    rows = [
        {
            "name": volume["name"],
            "kind": "bucket" if volume["bucket"] else "folder",
            "bytes": volume["bytes"],
            "created_at": _time(volume["createdAt"] / 1000),
        }
        for volume in Client.from_environment().query("volume.list")
        if volume["name"]
    ]
    print_rows(rows, as_json=arguments.json, empty="There are no volumes. Make one with `warmcell volume create`.")


def _create(arguments: argparse.Namespace) -> None:
    Volume.objects.create(arguments.name)
    say(f"Made the volume {arguments.name}.")


def _delete(arguments: argparse.Namespace) -> None:
    if arguments.allow_missing and not run_blocking(Volume.catalog.find("name", arguments.name)):
        return
    _volume(arguments.name)
    confirm(arguments, f"Delete the volume {arguments.name}, with all its files?")
    Volume.objects.delete(arguments.name)
    say(f"Deleted the volume {arguments.name}.")


def _rename(arguments: argparse.Namespace) -> None:
    _volume(arguments.name)
    Volume.rename(arguments.name, arguments.new_name)
    say(f"The volume {arguments.name} is now {arguments.new_name}.")


def _ls(arguments: argparse.Namespace) -> None:
    kinds = {FileEntryType.FILE: "file", FileEntryType.DIRECTORY: "folder"}
    rows = [
        {
            "path": entry.path,
            "kind": kinds.get(entry.type, "other"),
            "bytes": entry.size if entry.type == FileEntryType.FILE else None,
            "modified_at": _time(entry.mtime) if entry.type == FileEntryType.FILE else None,
        }
        for entry in _volume(arguments.name).listdir(arguments.path, recursive=arguments.recursive)
    ]
    print_rows(rows, as_json=arguments.json, empty="The folder is empty.")


def _put(arguments: argparse.Namespace) -> None:
    volume_id, upload = _volume(arguments.name).object_id, VolumeUpload(force=arguments.force)
    local, remote = Path(os.path.abspath(arguments.local)), clean(arguments.remote)
    there = None if local.is_dir() else run_blocking(find(volume_id, remote))
    if arguments.remote.endswith("/") or (there and there.type == FileEntryType.DIRECTORY):
        remote = posixpath.join(remote, local.name)
    (upload.put_directory if local.is_dir() else upload.put_file)(local, remote)
    _report(arguments, "Sent", run_blocking(upload.send(volume_id, _show_progress)))


def _download(volume: Volume, entry: FileEntry, target: Path) -> int:
    """The target is replaced in one step, so it is never left half written."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial, size = target.with_name(f".warmcell-{os.urandom(6).hex()}"), 0
    try:
        with partial.open("xb") as file:
            for block in volume.read_file(entry.path):
                size += file.write(block)
                _show_progress(entry.path, size, max(size, entry.size))
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
    return size


def _get(arguments: argparse.Namespace) -> None:
    volume, remote = _volume(arguments.name), clean(arguments.remote)
    if arguments.local == "-":
        volume.read_file_into_fileobj(remote, sys.stdout.buffer)
        return
    top = Path(os.path.abspath(arguments.local))
    if top.is_dir() or arguments.local.endswith(("/", os.sep)):
        top /= posixpath.basename(remote)
    targets = {entry: top / posixpath.relpath(f"/{entry.path}", f"/{remote}") for entry in volume.iterdir(remote)}
    for entry, target in targets.items():
        # A name such as ..\x is a plain one in a volume, and not on Windows.
        if not Path(os.path.abspath(target)).is_relative_to(top):
            raise InvalidError(f"{entry.path!r} cannot be a file's name on this system. Rename it first.")
        if entry.type == FileEntryType.FILE and target.exists() and not (arguments.force and target.is_file()):
            raise AlreadyExistsError(f"{target} is there already. A file is replaced with --force.")
    sizes: dict[str, int] = {}
    for entry, target in targets.items():
        if entry.type == FileEntryType.FILE:
            sizes[entry.path] = _download(volume, entry, target)
        elif entry.type == FileEntryType.DIRECTORY:
            target.mkdir(parents=True, exist_ok=True)
        else:
            say(f"Left out {entry.path!r}, which is neither a file nor a folder.")
    _report(arguments, "Fetched", sizes)


def _cp(arguments: argparse.Namespace) -> None:
    _volume(arguments.name).copy_files(arguments.sources, arguments.target, arguments.recursive)


def _rm(arguments: argparse.Namespace) -> None:
    _volume(arguments.name).remove_file(arguments.path, arguments.recursive)


def register(commands: Commands) -> None:
    actions = commands.add_parser("volume", help="work with volumes").add_subparsers(required=True, metavar="ACTION")
    add_action(actions, "list", "list the volumes", _list, has_json=True)
    create = add_action(actions, "create", "make a volume", _create)
    delete = add_action(actions, "delete", "delete a volume with all its files", _delete)
    rename = add_action(actions, "rename", "rename a volume", _rename)
    ls = add_action(actions, "ls", "list a folder of a volume", _ls, has_json=True)
    put = add_action(actions, "put", "send a file or a folder to a volume", _put, has_json=True)
    get = add_action(actions, "get", "fetch a file or a folder from a volume", _get, has_json=True)
    cp = add_action(actions, "cp", "copy within a volume", _cp)
    rm = add_action(actions, "rm", "delete a file or a folder of a volume", _rm)

    for parser in (create, delete, rename, ls, put, get, cp, rm):
        parser.add_argument("name", metavar="VOLUME")
    for parser in (ls, cp, rm):
        parser.add_argument("-r", "--recursive", action="store_true", help="with all that is in folders")
    for parser in (put, get):
        parser.add_argument("-f", "--force", action="store_true", help="replace files that are there")
    delete.add_argument("--allow-missing", action="store_true", help="succeed if there is none")
    delete.add_argument("-y", "--yes", action="store_true", help="do not ask")
    rename.add_argument("new_name", metavar="NEW_NAME")
    ls.add_argument("path", nargs="?", default="/", metavar="PATH")
    put.add_argument("local", metavar="LOCAL")
    put.add_argument(
        "remote", nargs="?", default="/", metavar="REMOTE", help="with / at its end, a folder to put it in"
    )
    get.add_argument("remote", metavar="REMOTE")
    get.add_argument("local", nargs="?", default=".", metavar="LOCAL", help="- for standard output")
    cp.add_argument("sources", nargs="+", metavar="FROM")
    cp.add_argument("target", metavar="TO")
    rm.add_argument("path", metavar="PATH")
