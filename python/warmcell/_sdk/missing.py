"""Explains the names that Modal has and Warmcell does not. Type checkers are not told, so they still flag them."""

from __future__ import annotations

from typing import TYPE_CHECKING

_NO_CLIENT = "The server and the token come from `warmcell login`, or WARMCELL_URL and WARMCELL_TOKEN."
_NO_SNAPSHOT = "Use `snapshot_filesystem`, or a volume."
_PAGES = "See the app's page, or `warmcell app`."

#: What to do instead, by the owner of the names. Those under "" are of any class.
_REMEDIES = {
    "warmcell": {
        "Server sessioned": "Use `web_server` with `routing`.",
        "Client config Environment Workspace": _NO_CLIENT,
        "Cluster clustered SchedulerPlacement": "A call runs on one of the server's own machines.",
        "Proxy OutboundPolicy OutboundRoute": "The network is the server's own, or none with `block_network`.",
        "SandboxSnapshot": _NO_SNAPSHOT,
        "interact": "Use `warmcell shell`.",
        "runner": "Use `app.run()` or `app.deploy()`.",
        "billing experimental": "",
    },
    "": {
        "client": _NO_CLIENT,
        "create_connect_token": "Use `encrypted_ports` with `tunnel_access`, and make a key on the sandbox's page.",
        "web_url": "Use `get_web_url()`.",
        "server": "Use `web_server` with `routing`.",
        "logs metrics stats events get_dashboard_url get_call_graph": _PAGES,
        "with_options with_concurrency with_batching": (
            "Register it again with those options: a class as a subclass under @app.cls(...), "
            "and a function under another `name`."
        ),
    },
    "App": {"description info get_tags set_tags sandboxes": ""},
    "Function": {"app name info from_id autoscaler": "", "experimental_spawn_map": "Use `spawn_map`."},
    "FunctionCall": {"hydrate iter num_inputs": ""},
    "Image": {
        "micromamba micromamba_install from_scratch": "Use `from_registry` or `from_dockerfile`.",
        "from_aws_ecr from_gcp_artifact_registry": "Run `docker login` on the server, and use `from_registry`.",
        "uv_sync poetry_install_from_file pip_install_from_pyproject": (
            "Export a requirements file, and use `pip_install_from_requirements`."
        ),
        "pip_install_private_repos": "Use `run_commands` with `secrets`.",
        "dockerfile_commands shell": "Use `run_commands`, `env` and `workdir`, or `from_dockerfile`.",
        "cmd": "Give the command to Sandbox.create.",
        "hydrate": "Use `build`.",
        "objects pipe publish": "",
    },
    "Sandbox": {
        "mount_image unmount_image snapshot_directory": _NO_SNAPSHOT,
        "reload_volumes": "A mounted volume is always up to date.",
        "hydrate processes set_outbound_policy status": "",
    },
}


def explanation(owner: str, name: str) -> str | None:
    remedies = {**({} if owner == "warmcell" else _REMEDIES[""]), **_REMEDIES.get(owner, {})}
    for names, remedy in remedies.items():
        if name in names.split():
            return f"Warmcell does not have Modal's `{owner}.{name}`. {remedy}".replace("`warmcell.", "`").strip()
    return None


def _refuse(kind: type, name: str) -> None:
    raise AttributeError(explanation(kind.__name__, name) or f"{kind.__name__!r} has no attribute {name!r}")


class _ExplainingType(type):
    if not TYPE_CHECKING:
        __getattr__ = _refuse


class ExplainsMissing(metaclass=_ExplainingType):
    if not TYPE_CHECKING:

        def __getattr__(self, name):
            _refuse(type(self), name)
