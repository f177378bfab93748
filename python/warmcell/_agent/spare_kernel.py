"""A kernel that is started before anyone asks for it."""

from __future__ import annotations

import asyncio
import os
import sysconfig

from .._frames import Params
from .children import Children
from .kernel import Kernel
from .kernelspecs import DEFAULT_KERNEL, find_kernelspecs


def _packages_version() -> int:
    return os.stat(sysconfig.get_path("purelib")).st_mtime_ns


class SpareKernel:
    def __init__(self, children: Children) -> None:
        self._children = children
        self._kernel: Kernel | None = None
        self._packages_version = 0
        self._ending: asyncio.Future[None] | None = None

    async def prepare(self) -> None:
        if self._kernel is not None:
            return
        self._packages_version = _packages_version()
        home = os.path.expanduser("~")
        kernel = self._kernel = Kernel(self._children, find_kernelspecs()[DEFAULT_KERNEL], home)
        await kernel.ready()
        if self._kernel is kernel:
            kernel.enter(home)
            # The first execution, and the first result to be formatted, import things that later ones need not.
            await kernel.run_silently("pass", {"result": "0"})

    def take(self, spec: Params) -> Kernel | None:
        kernel = self._kernel
        if kernel is None or kernel.spec != spec:
            return None
        # It would go on with the old versions of whatever it has imported.
        if kernel.child.returncode.done() or _packages_version() != self._packages_version:
            self.discard()
        kernel, self._kernel = self._kernel, None
        return kernel

    def discard(self) -> None:
        if self._kernel is not None:
            self._ending = asyncio.ensure_future(self._kernel.end(gracefully=False))
        self._kernel = None
