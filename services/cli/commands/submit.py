"""`ictascan submit`"""

import argparse
from pathlib import Path

from ictascan._base.errors import UsageError
from ictascan._base.folders import make_folder
from ictascan._base.settings.settings import Settings

from ..flags import ANALYSIS_FLAGS, add_setting_flags, settings_from
from ..remote import CLIENT_FLAGS, TOKEN_HELP, exit_status, show, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="*", type=Path, metavar="PATH", help="Files, folders or manifests.")
    add("--study", action="store_true", help="The files are one study.")
    add("--reference", help="The archive's own name for the study, if there is just one.")
    add("--pseudonym", help="Stands for the patient whose studies these all are.")
    add("--urgent", action="store_true", help="Go ahead of the studies that wait, at each stage.")
    add("--wait", action="store_true", help="Wait for every result.")
    add("--out", type=Path, metavar="DIR", help="Wait, then write the results as `detect` does.")
    add("--json", action="store_true", help="Print the API's answer.")
    add("--inbox", action="store_true", help="Submit what is new in the store's inbox instead.")
    parser.epilog = f"{TOKEN_HELP} --inbox needs the services' settings for Kafka and S3 instead."
    add_setting_flags(parser, (*CLIENT_FLAGS, *ANALYSIS_FLAGS))


def run(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    if arguments.inbox:
        others = ("paths", "study", "reference", "pseudonym", "urgent", "wait", "out", "json")
        if any(getattr(arguments, name) for name in others):
            raise UsageError("--inbox takes only settings: no path, and no other option.")
        return _scan_inbox(settings)
    if not arguments.paths:
        raise UsageError("Name files, folders or a manifest to submit, or use --inbox.")

    from ictascan._serving.client.api import Api
    from ictascan._serving.client.fetching import wait_for
    from ictascan._serving.client.submitting import (
        fetch_as_detect_does,
        list_studies,
        of_one_patient,
        submit_studies,
    )

    studies = list_studies(arguments.paths, arguments.study, arguments.reference)
    if arguments.pseudonym is not None:
        studies = of_one_patient(studies, arguments.pseudonym)
    if arguments.out:
        make_folder(arguments.out)
    api = Api(settings, warn)
    batch, all_sent = submit_studies(api, studies, settings, warn, arguments.urgent)
    if arguments.wait or arguments.out:
        warn(f"waiting for batch {batch.batch_id}")
        wait_for(api, batch.batch_id)
        batch = api.batch(batch.batch_id)
    if arguments.out:
        batch = fetch_as_detect_does(api, batch, studies, arguments.out)
    show(batch, arguments.json, [study.folder for study in studies])
    return exit_status(batch) if all_sent else 1


def _scan_inbox(settings: Settings) -> int:
    from ictascan._base.outage import Patience
    from ictascan._serving.batches.inbox import InboxScan
    from ictascan._serving.monitoring.logs import log, log_as_json

    log_as_json("inbox", settings.log_level)
    scan = InboxScan(settings, Patience(settings.patience_s, log.warning))
    studies = sum(len(batch.studies) for batch in scan.run())
    counts = {"unsettled": scan.unsettled, "unreadable": scan.unreadable, "put_off": scan.put_off}
    log.info("inbox scanned", extra={"submitted": studies, **counts})
    for fault in scan.manifest_faults:
        log.error("a manifest was passed over", extra={"cause": fault})
    return 2 if scan.manifest_faults else 1 if scan.put_off else 0
