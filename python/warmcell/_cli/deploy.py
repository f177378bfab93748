"""`warmcell deploy`."""

from __future__ import annotations

import argparse

from .._sdk import api
from .._sdk.waiting import run_blocking
from ..exception import InvalidError
from .common import Commands, add_action, print_json
from .endpoint import describe_endpoint
from .references import Reference
from .run import add_app_options, output_for


def _deploy(arguments: argparse.Namespace) -> None:
    reference = Reference.parse(arguments.reference, arguments.is_module)
    with output_for(quiet=arguments.quiet, as_json=arguments.json):
        app = reference.find_app(reference.load())
        name = arguments.name or app.name
        if not name:
            raise InvalidError('An app needs a name to be deployed. Write App("my-app"), or pass --name.')
        app.deploy(name=name, tag=arguments.tag)
    if arguments.json:
        about = {"app_id": app.app_id, "name": name, "version": app.version, "tag": arguments.tag}
        members = {"functions": list(app.registered_functions), "classes": list(app.registered_classes)}
        endpoints = [describe_endpoint(one) for one in run_blocking(api.query("app.endpoints", appId=app.app_id))]
        print_json({**about, "url": app.get_dashboard_url(), **members, "endpoints": endpoints})


def register(commands: Commands) -> None:
    deploy = add_action(commands, "deploy", "keep an app on the server, as its next version", _deploy, has_json=True)
    add_app_options(deploy, "APP")
    deploy.add_argument("--tag", default="", help="a label for this version, such as a commit")
