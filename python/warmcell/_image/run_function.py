"""Calls the function that is in a folder, as a step of an image. See _sdk/image_function.py."""

from __future__ import annotations

import asyncio
import inspect
import json
import os
import sys
from pathlib import Path

from .._runner.loading import load_code, settle_in
from .._sdk import pickling


def main(folder: Path) -> None:
    code = json.loads((folder / "code.json").read_bytes())
    pickled = (folder / "function.pickle").read_bytes() if code["pickle"] else None
    if pickled and code["python"] != pickling.PYTHON:
        sys.exit(
            f"{code['qualname']} was pickled by Python {code['python']}, and the image has {pickling.PYTHON}. "
            "Define it at the top level of a file, or use the same version."
        )
    # It works where the app's functions will, so that they find what it writes at a relative path.
    settle_in(None if Path.cwd() == Path.home().resolve() else os.getcwd())
    sys.path.insert(0, str(folder / "source"))
    function = load_code(code, pickled)
    args, kwargs = pickling.loads((folder / "arguments.pickle").read_bytes(), "An argument")
    result = function(*args, **kwargs)
    if inspect.iscoroutine(result):
        asyncio.run(result)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
