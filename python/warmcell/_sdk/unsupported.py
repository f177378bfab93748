"""Modal's names that have been retired, or that mean nothing on a team's own machines."""

from __future__ import annotations

import inspect
import os
import traceback
import warnings
from collections.abc import Mapping

from ..exception import InvalidError

RETIRED_NAMES = {
    "Stub": "App",
    "Mount": "Image.add_local_file, Image.add_local_dir or Image.add_local_python_source",
    "gpu": 'a string such as gpu="H100:2"',
    "build": "Image.run_function",
}
RETIRED_OPTIONS = {
    "keep_warm": "min_containers",
    "concurrency_limit": "max_containers",
    "container_idle_timeout": "scaledown_window",
    "allow_concurrent_inputs": "@warmcell.concurrent(max_inputs=...)",
    "mounts": RETIRED_NAMES["Mount"],
    "max_inputs": "single_use_containers=True",
}
MEANINGLESS_OPTIONS = {
    "cloud": "everything runs on the server's own machines",
    "region": "everything runs on the server's own machines",
    "routing_region": "everything runs on the server's own machines",
    "nonpreemptible": "nothing is preempted",
    "ephemeral_disk": "a sandbox may use the disk that the machine has",
    "environment_name": "a workspace has one environment",
    "tags": "apps have none",
    "enable_memory_snapshot": "replicas always start afresh",
    "verbose": "a sandbox logs only its entry command",
    "experimental_options": "it has none",
}

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_warned: set[str] = set()


def _users_level() -> int:
    files = [frame.f_code.co_filename for frame, _ in traceback.walk_stack(inspect.currentframe())]
    return next((level for level, file in enumerate(files) if not file.startswith(_PACKAGE)), 1)


def check_other_options(where: str, options: Mapping[str, object]) -> None:
    """For a `**other`. It warns once of each that means nothing here, and refuses the rest."""
    for name, value in options.items():
        if name in RETIRED_OPTIONS:
            raise InvalidError(f"`{name}` has been retired. Use {RETIRED_OPTIONS[name]} instead.")
        if name not in MEANINGLESS_OPTIONS:
            raise TypeError(f"{where} has no option `{name}`.")
        if value and name not in _warned:
            _warned.add(name)
            warnings.warn(
                f"`{name}` has no effect in Warmcell: {MEANINGLESS_OPTIONS[name]}.", stacklevel=_users_level()
            )
