"""`ictascan token`"""

import argparse
import sys

from pydantic import ValidationError

from ictascan._base.errors import UsageError
from ictascan._serving.access.callers import ROLES
from ictascan._serving.access.tokens import TokenFacts, TokenRequest
from ictascan._serving.client.admin import add_token, list_tokens, revoke_tokens
from ictascan._serving.client.api import Api

from ..flags import add_setting_flags, settings_from
from ..remote import CLIENT_FLAGS, TOKEN_HELP, warn
from ..terminal import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, dest="action", metavar="ACTION")

    def action(name: str, summary: str) -> argparse.ArgumentParser:
        one = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        one.epilog = f"It needs the role admin. {TOKEN_HELP}"
        add_setting_flags(one, CLIENT_FLAGS)
        return one

    add = action("add", "make a token, and print it this once")
    add.add_argument("name", metavar="NAME", help="The person or program, as reports will show it.")
    add.add_argument(
        "--role", action="append", required=True, choices=ROLES, help="Repeat it for several."
    )
    add.add_argument("--days", type=int, help="Let it expire after this many days.")
    listing = action("list", "show the tokens, without their secrets")
    listing.add_argument("--json", action="store_true", help="Print the API's answer.")
    revoke = action("revoke", "end a token and its sessions at once")
    revoke.add_argument("name", metavar="NAME", help="The token's name or id.")


def run(arguments: argparse.Namespace) -> int:
    api = Api(settings_from(arguments), warn)
    if arguments.action == "add":
        new = add_token(api, _request(arguments))
        print(f"The token of {new.name}. It cannot be shown again.", file=sys.stderr)
        print(new.token)
    elif arguments.action == "revoke":
        _show(revoke_tokens(api, arguments.name))
    elif arguments.json:
        print(list_tokens(api).model_dump_json(indent=2))
    else:
        _show(list_tokens(api).tokens)
    return 0


def _request(arguments: argparse.Namespace) -> TokenRequest:
    try:
        return TokenRequest(name=arguments.name, roles=arguments.role, days=arguments.days)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise UsageError(f"The token's `{first['loc'][0]}` is not valid: {cause}.") from None


def _show(tokens: list[TokenFacts]) -> None:
    if not tokens:
        warn("There are no named tokens.")
    for one in tokens:
        until = f"  (until {one.expires_at.astimezone():%Y-%m-%d})" if one.expires_at else ""
        say(f"{one.token_id}  {one.state:7}  {','.join(one.roles):13}  {one.name}{until}")
