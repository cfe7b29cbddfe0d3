"""`ictascan status`"""

import argparse

from ictascan._serving.client.api import Api
from ictascan._serving.client.fetching import look_up, wait_for

from ..flags import add_setting_flags, settings_from
from ..remote import CLIENT_FLAGS, TOKEN_HELP, exit_status, show, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="Of a batch or a study.")
    parser.add_argument("--wait", action="store_true", help="Wait for every result first.")
    parser.add_argument("--json", action="store_true", help="Print the API's answer.")
    parser.epilog = TOKEN_HELP
    add_setting_flags(parser, CLIENT_FLAGS)


def run(arguments: argparse.Namespace) -> int:
    api = Api(settings_from(arguments), warn)
    status = (wait_for if arguments.wait else look_up)(api, arguments.id)
    show(status, arguments.json)
    return exit_status(status)
