"""What the server asks of the kernel. Names arrive as data, and are only looked up."""

from __future__ import annotations

import dataclasses
import importlib.util
import inspect
import types
from typing import Any

from .._frames import Params
from .._inspect import Answer
from .._kernel import current_shell
from .._sdk.app import App
from .._sdk.decorators import mark_of
from .._sdk.function import Function
from .._sdk.image import Image
from .._sdk.web import fastapi_endpoint
from ..exception import InvalidError
from .belongings import ProjectContainer, installed_packages, named_files, own_modules, variables_set_by_cells
from .handler import Handler
from .packing import packing
from .uses import Uses

#: By the names under which they are imported. An image from a registry may lack them.
SERVING_PACKAGES = ("fastapi", "uvicorn")


def _members_of(app: App) -> dict[str, Any]:
    return app._members  # pyright: ignore[reportPrivateUsage]


def _uses_of(found: object) -> Uses:
    roots = [member.locator.code for member in _members_of(found).values()] if isinstance(found, App) else [found]
    return Uses(roots, current_shell().user_ns)


def _check(name: str, found: object) -> None:
    if isinstance(found, App):
        if not _members_of(found):
            raise InvalidError(f"The app {name} has no functions. Put @{name}.function() on one, and run its cell.")
    elif isinstance(found, Function):
        raise InvalidError(f"{name} belongs to an app. Deploy that app.")
    elif inspect.isclass(found) or not callable(found):
        raise InvalidError(f"{name} is not a function any more: it is now a {type(found).__name__}. Run its cell.")
    elif missing := [one for one in SERVING_PACKAGES if not importlib.util.find_spec(one)]:
        raise InvalidError(f"A link needs {' and '.join(missing)}. Run `%pip install {' '.join(missing)}` in a cell.")


def examine(name: str) -> Answer:
    """Finds what would make the first call fail, before anything is sent."""
    namespace = current_shell().user_ns
    if name not in namespace:
        return Answer({"undefined": [name], "packages": []})
    found = namespace[name]
    _check(name, found)
    uses = _uses_of(found)
    if uses.of_ipython:
        what = "`display`" if uses.of_ipython[0] == "display" else "a magic or a ! command"
        raise InvalidError(f"{name} uses {what}, which works only in a notebook. Take that out, and return the result.")
    needs_image = not isinstance(found, App) or any(not one.container.image for one in _members_of(found).values())
    return Answer({"undefined": uses.undefined, "packages": installed_packages() if needs_image else []})


def _deploy_function(name: str, function: Any, uses: Uses, order: Params) -> Params:
    files, left = named_files(uses)
    if not mark_of(function, "web"):
        concurrency = mark_of(function, "concurrency")
        function = fastapi_endpoint(method="POST", label=order["label"])(Handler(function, name))
        function._warmcell_concurrency = concurrency  # pyright: ignore[reportAttributeAccessIssue]
    app = App(order["appName"])
    app.function(name=name)(function)
    env = variables_set_by_cells()
    container = ProjectContainer(options=order["container"], env=env, files={**own_modules(uses), **files})
    _members_of(app)[name] = dataclasses.replace(_members_of(app)[name], container=container)
    app.deploy(tag=order["tag"])
    return {"environment": sorted(env), "files": list(files), "filesLeft": left}


def _deploy_app(app: App, order: Params) -> Params:
    """A function that names no image runs on the notebook's, where its code is known to work."""
    members = _members_of(app)
    before, image_id = dict(members), order["container"]["imageId"]
    image = Image.from_id(image_id) if image_id else None
    for name, member in before.items():
        container = dataclasses.replace(member.container, image=member.container.image or image)
        members[name] = dataclasses.replace(member, container=container)
    try:
        app.deploy(name=order["appName"], tag=order["tag"])
    finally:
        members.update(before)
    return {"environment": [], "files": [], "filesLeft": []}


def deploy(name: str, order: Params) -> Answer:
    found = current_shell().user_ns[name]
    uses = _uses_of(found)
    with packing(uses):
        sent = _deploy_app(found, order) if isinstance(found, App) else _deploy_function(name, found, uses, order)
    variables = [name for name, value in uses.variables.items() if not isinstance(value, types.ModuleType)]
    # IPython has an `open` of its own among them.
    return Answer({**sent, "variables": sorted(set(variables) - {name, *current_shell().user_ns_hidden})})
