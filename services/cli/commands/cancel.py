"""`ictascan cancel`"""

import argparse

from ictascan._serving.client.api import Api
from ictascan._serving.client.archive import cancel_batch
from ictascan._serving.client.fetching import wait_for

from ..flags import add_setting_flags, settings_from
from ..remote import CLIENT_FLAGS, TOKEN_HELP, show, show_totals, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("batch", metavar="BATCH", help="The batch's id.")
    parser.add_argument("--wait", action="store_true", help="Wait until the batch is complete.")
    parser.add_argument("--json", action="store_true", help="Print the API's answer.")
    parser.epilog = f"Submitting the batch again takes it up where it was left. {TOKEN_HELP}"
    add_setting_flags(parser, CLIENT_FLAGS)


def run(arguments: argparse.Namespace) -> int:
    api = Api(settings_from(arguments), warn)
    batch = cancel_batch(api, arguments.batch)
    if not batch.cancelled:
        warn("The batch was complete already, so nothing is dropped.")
    if arguments.wait:
        wait_for(api, batch.batch_id)
        batch = api.batch(batch.batch_id)
    if arguments.json:
        show(batch, as_json=True)
    else:
        show_totals(batch)
    return 0
