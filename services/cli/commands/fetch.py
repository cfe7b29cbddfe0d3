"""`ictascan fetch`"""

import argparse
from pathlib import Path

from ictascan._base.errors import IctascanError
from ictascan._serving.batches.ledger import STATUSES
from ictascan._serving.batches.requests import BatchStatus
from ictascan._serving.client.api import Api
from ictascan._serving.client.fetching import (
    fetch_files,
    fetch_study,
    is_finished,
    look_up,
    wait_for,
)

from ..flags import add_setting_flags, settings_from
from ..remote import CLIENT_FLAGS, TOKEN_HELP, exit_status, show, studies_of, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="Of a batch or a study.")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="For the results.")
    parser.add_argument("--wait", action="store_true", help="Wait for every result first.")
    parser.epilog = TOKEN_HELP
    add_setting_flags(parser, CLIENT_FLAGS)


def run(arguments: argparse.Namespace) -> int:
    api = Api(settings_from(arguments), warn)
    status = (wait_for if arguments.wait else look_up)(api, arguments.id)
    for study_id in {study.study_id for study in studies_of(status) if study.state in STATUSES}:
        fetch_study(api, study_id, arguments.out / study_id)
    if isinstance(status, BatchStatus):
        fetch_files(api, f"/v1/batches/{status.batch_id}", status.files, arguments.out)
    show(status, as_json=False)
    if not is_finished(status):
        raise IctascanError("Some results are still to come; fetch again, or use --wait.")
    return exit_status(status)
