"""What `submit`, `status`, `fetch` and `retry` share."""

import sys
from collections import Counter
from collections.abc import Sequence

from ictascan._serving.batches.ledger import STEPS
from ictascan._serving.batches.requests import BatchStatus, StudyState, StudyStatus

from .terminal import say

# Secrets have no flags, as a command line is visible to every user of the machine.
CLIENT_FLAGS = ("api_url", "api_ca_file", "patience_s")
SERVER_FLAGS = ("kafka_servers", "topic_prefix", "s3_url", "s3_bucket")
TOKEN_HELP = "The token comes from ICTASCAN_API_TOKEN or the settings file."


def warn(text: str) -> None:
    print(f"ictascan: {text}", file=sys.stderr, flush=True)


def studies_of(status: BatchStatus | StudyStatus) -> Sequence[StudyState]:
    return status.studies if isinstance(status, BatchStatus) else [status]


def exit_status(status: BatchStatus | StudyStatus) -> int:
    return int(any(study.state == "rejected" for study in studies_of(status)))


def show(status: BatchStatus | StudyStatus, as_json: bool, names: Sequence[str] = ()) -> None:
    """`names` are the sender's own for the studies. The service never learns them."""
    if as_json:
        print(status.model_dump_json(indent=2))
        return
    studies = studies_of(status)
    for number, study in enumerate(studies):
        name = study.reference or (names[number] if names else "")
        say("  ".join(filter(None, [study.study_id, f"{study.state:10}", name, study.reason])))
    if isinstance(status, BatchStatus):
        counts = Counter(study.state for study in studies)
        totals = ", ".join(f"{counts[step]} {step}" for step in STEPS if counts[step])
        say(
            f"batch {status.batch_id} is {'complete' if status.complete else 'under way'}: {totals}"
        )
