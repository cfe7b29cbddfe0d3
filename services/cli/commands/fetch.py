"""`ictascan fetch`"""

import argparse
from pathlib import Path

from ictascan._base.errors import IctascanError
from ictascan._serving.client.api import Api
from ictascan._serving.client.fetching import (
    fetch_finished,
    is_finished,
    look_up,
    wait_for,
)
from ictascan._serving.client.reviews import fetch_reviews

from ..flags import add_setting_flags, settings_from
from ..remote import CLIENT_FLAGS, TOKEN_HELP, exit_status, show, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="Of a batch or a study.")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="For the results.")
    parser.add_argument("--wait", action="store_true", help="Wait for every result first.")
    parser.epilog = TOKEN_HELP
    add_setting_flags(parser, CLIENT_FLAGS)


def run(arguments: argparse.Namespace) -> int:
    api = Api(settings_from(arguments), warn)
    status = (wait_for if arguments.wait else look_up)(api, arguments.id)
    status = fetch_finished(api, status, arguments.out)
    fetch_reviews(api, status, arguments.out)
    show(status, as_json=False)
    if not is_finished(status):
        raise IctascanError("Some results are still to come; fetch again, or use --wait.")
    return exit_status(status)
