"""`warmcell endpoint`."""

from __future__ import annotations

import argparse
import re
from typing import Any, get_args

from .._client import Client
from .._frames import Params
from .._sdk.web import Access
from ..exception import InvalidError, NotFoundError, PermissionDeniedError
from .common import Commands, add_action, moment, print_json, print_rows, say

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_IN_TABLE = ("label", "kind", "access", "requests", "failures", "url")


def _client() -> Client:
    client = Client.from_environment()
    if client.address.socket_path:
        raise PermissionDeniedError(
            "Code in a sandbox cannot manage endpoints. Use the Endpoints page, or set WARMCELL_URL and WARMCELL_TOKEN."
        )
    return client


def _seconds(text: str) -> float:
    if not (match := re.fullmatch(r"(\d{1,10}(?:\.\d+)?)([smhd])", text)):
        raise argparse.ArgumentTypeError(f"write a time such as 90s, 30m, 12h or 7d, not {text!r}")
    return float(match[1]) * _UNITS[match[2]]


def describe_endpoint(endpoint: Params) -> Params:
    web, counts, is_tunnel = endpoint["web"], endpoint["counts"], endpoint["functionId"] is None
    return {
        **{key: endpoint[key] for key in ("label", "name", "access", "url")},
        "kind": web["kind"] if web else "tunnel" if is_tunnel else "jobs",
        "page_url": None if is_tunnel else endpoint["pageUrl"],
        "requests": counts["requests"],
        "failures": counts["failures"],
        "last_request_at": moment(counts["lastAt"]),
    }


def _describe_pass(one: Params) -> Params:
    return {
        **{key: one[key] for key in ("id", "name", "used", "quota")},
        "quota_period": one["quotaPeriod"],
        "per_minute": one["perMinute"],
        "expires_at": moment(one["expiresAt"]),
        **({"ends_in": one["hint"]} if one["kind"] == "key" else {"page_url": one["pageUrl"], "url": one["url"]}),
    }


def _find(label: str) -> Params:
    for endpoint in _client().query("endpoint.list"):
        if endpoint["label"] == label:
            return endpoint
    raise NotFoundError(f"There is no endpoint {label}. `warmcell endpoint list` shows their labels.")


def _passes(endpoint: Params, kind: str) -> list[Params]:
    return [one for one in _client().query("endpoint.passes", endpointId=endpoint["id"]) if one["kind"] == kind]


def _list(arguments: argparse.Namespace) -> None:
    rows = [describe_endpoint(one) for one in _client().query("endpoint.list")]
    shown = rows if arguments.json else [{key: row[key] for key in _IN_TABLE} for row in rows]
    print_rows(shown, as_json=arguments.json, empty="There are no endpoints. Deploy an app with `warmcell deploy`.")


def _access(arguments: argparse.Namespace) -> None:
    endpoint = _find(arguments.label)
    if arguments.access:
        _client().mutate("endpoint.setAccess", endpointId=endpoint["id"], access=arguments.access)
    access = arguments.access or endpoint["access"]
    if arguments.json:
        return print_json(describe_endpoint({**endpoint, "access": access}))
    print(access)


def _list_passes(arguments: argparse.Namespace) -> None:
    rows = [_describe_pass(one) for one in _passes(_find(arguments.label), arguments.kind)]
    shown = rows if arguments.json else [{key: row[key] for key in row if key != "url"} for row in rows]
    print_rows(shown, as_json=arguments.json, empty=f"The endpoint has no {arguments.kind}s.")


def _create(arguments: argparse.Namespace) -> None:
    endpoint, kind = _find(arguments.label), arguments.kind
    if arguments.per and arguments.quota is None:
        raise InvalidError("--per says when a quota renews, so it needs --quota.")
    draft: dict[str, Any] = {
        "pass": {
            **{"kind": kind, "name": arguments.name, "expiresInSeconds": arguments.expires},
            **{"perMinute": arguments.per_minute, "quota": arguments.quota, "quotaPeriod": arguments.per or "month"},
        }
    }
    made = _client().mutate("endpoint.createPass", endpointId=endpoint["id"], **draft)
    if endpoint["access"] not in (kind, "public"):
        say(f"It works once you run `warmcell endpoint access {endpoint['label']} {kind}`.")
    if arguments.json:
        return print_json({**_describe_pass(made), "secret": made["secret"]})
    print(made["secret"] if kind == "key" else made["url" if endpoint["functionId"] is None else "pageUrl"])


def _revoke(arguments: argparse.Namespace) -> None:
    endpoint, kind, given = _find(arguments.label), arguments.kind, arguments.name
    found = [one for one in _passes(endpoint, kind) if given in (one["id"], one["name"])]
    remedy = f"`warmcell endpoint {kind}s list {endpoint['label']}` shows their ids."
    if not found:
        raise NotFoundError(f"The endpoint has no {kind} {given}. {remedy}")
    if len(found) > 1:
        raise InvalidError(f"Several {kind}s are named {given}. {remedy}")
    _client().mutate("endpoint.revokePass", endpointId=endpoint["id"], passId=found[0]["id"])
    say(f"Revoked the {kind} {found[0]['name']}.")
    if arguments.json:
        print_json({"id": found[0]["id"], "name": found[0]["name"]})


def _register_passes(actions: Commands, kind: str, expires: str | None) -> None:
    group = actions.add_parser(f"{kind}s", help=f"work with an endpoint's {kind}s")
    group.set_defaults(kind=kind)
    own = group.add_subparsers(required=True, metavar="ACTION")
    listing = add_action(own, "list", f"list the {kind}s, with their use", _list_passes, has_json=True)
    create = add_action(own, "create", f"make a {kind}, and print it", _create, has_json=True)
    revoke = add_action(own, "revoke", f"revoke a {kind}", _revoke, has_json=True)
    for parser in (listing, create, revoke):
        parser.add_argument("label", metavar="LABEL", help="of the endpoint")
    revoke.add_argument("name", metavar=kind.upper(), help="its name or its id")
    create.add_argument("name", metavar="NAME", help="who or what it is for")
    create.add_argument(
        "--expires", type=_seconds, default=expires, metavar="TIME", help=f"such as 12h or 30d ({expires or 'never'})"
    )
    create.add_argument("--per-minute", type=int, metavar="N", help="let in this many requests a minute")
    create.add_argument("--quota", type=int, metavar="N", help="let in this many a month")
    create.add_argument("--per", choices=("day", "month"), help="when the quota renews, in UTC (month)")


def register(commands: Commands) -> None:
    group = commands.add_parser("endpoint", help="work with endpoints, their keys and their links")
    actions = group.add_subparsers(required=True, metavar="ACTION")
    add_action(actions, "list", "list the endpoints, with their URLs", _list, has_json=True)
    access = add_action(actions, "access", "print or change who may call an endpoint", _access, has_json=True)
    access.add_argument("label", metavar="LABEL", help="of the endpoint")
    access.add_argument("access", nargs="?", choices=get_args(Access))
    _register_passes(actions, "key", None)
    _register_passes(actions, "link", "7d")
