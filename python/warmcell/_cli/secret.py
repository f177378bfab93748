"""`warmcell secret`."""

from __future__ import annotations

import argparse
import getpass
import json
import sys
from datetime import datetime, timezone
from pathlib import Path

from .._client import Client
from .._sdk.secret import Secret, as_list, checked_variables, find_secret, read_dotenv
from .._sdk.waiting import run_blocking
from ..exception import AlreadyExistsError, InvalidError
from .common import Commands, add_action, confirm, print_json, print_rows, say


def _list(arguments: argparse.Namespace) -> None:
    rows = [
        {
            "name": secret["name"],
            "variables": secret["variables"] if arguments.json else ", ".join(secret["variables"]),
            "updated_at": datetime.fromtimestamp(secret["updatedAt"] / 1000, timezone.utc),
        }
        for secret in Client.from_environment().query("secret.list")
    ]
    print_rows(rows, as_json=arguments.json, empty="There are no secrets. Make one with `warmcell secret create`.")


def _variables(client: Client, arguments: argparse.Namespace) -> dict[str, str]:
    variables = read_dotenv(client, arguments.from_dotenv) if arguments.from_dotenv else {}
    if arguments.from_json:
        try:
            variables.update(checked_variables(json.loads(arguments.from_json.read_bytes()), "--from-json"))
        except ValueError as error:
            raise InvalidError(f"{arguments.from_json} is not JSON: {error}.") from None
    for place, pair in enumerate(arguments.variables, 1):
        name, equals, value = pair.partition("=")
        if not equals:
            raise InvalidError(f"Variable {place} is not written as NAME=value.")
        if value == "-":
            value = getpass.getpass(f"{name}: ") if sys.stdin.isatty() else sys.stdin.read().rstrip("\r\n")
        variables[name] = value
    return variables


def _create(arguments: argparse.Namespace) -> None:
    client = Client.from_environment()
    variables = _variables(client, arguments)
    existing = run_blocking(find_secret(arguments.name))
    if existing and not arguments.force:
        raise AlreadyExistsError(f"There is already a secret named {arguments.name}. Replace it with --force.")
    same = {"id": existing["id"]} if existing else {}
    client.mutate("secret.save", name=arguments.name, variables=as_list(variables), **same)
    say(f"Saved the secret {arguments.name}, with {', '.join(variables)}.")
    if arguments.json:
        print_json({"name": arguments.name, "variables": list(variables)})


def _delete(arguments: argparse.Namespace) -> None:
    if arguments.allow_missing and not run_blocking(find_secret(arguments.name)):
        return
    confirm(arguments, f"Delete the secret {arguments.name}?")
    Secret.objects.delete(arguments.name)
    say(f"Deleted the secret {arguments.name}.")


def register(commands: Commands) -> None:
    actions = commands.add_parser("secret", help="work with secrets").add_subparsers(required=True, metavar="ACTION")
    add_action(actions, "list", "list the secrets, without their values", _list, has_json=True)

    create = add_action(actions, "create", "make a secret", _create, has_json=True)
    create.add_argument("name", metavar="SECRET")
    create.add_argument("variables", nargs="*", metavar="NAME=value", help="a value of - is asked for, or piped in")
    create.add_argument("--from-dotenv", type=Path, metavar="PATH", help="take the variables of a .env file")
    create.add_argument("--from-json", type=Path, metavar="PATH", help="take those of a JSON object")
    create.add_argument("--force", action="store_true", help="replace a secret of that name")

    delete = add_action(actions, "delete", "delete a secret", _delete)
    delete.add_argument("name", metavar="SECRET")
    delete.add_argument("--allow-missing", action="store_true", help="succeed if there is none")
    delete.add_argument("-y", "--yes", action="store_true", help="do not ask")
