"""What the commands for the services share."""

import argparse
import math
import sys
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from ictascan._base.counting import counted
from ictascan._base.errors import UsageError
from ictascan._serving.batches.ledger import STEPS
from ictascan._serving.batches.manifest import check_label
from ictascan._serving.batches.requests import BatchStatus, StudyState, StudyStatus
from ictascan._serving.index.rows import StudyRow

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
        state = "expired" if study.expired else study.state
        say("  ".join(filter(None, [study.study_id, f"{state:10}", name, study.reason])))
    if isinstance(status, BatchStatus):
        show_totals(status)


def show_totals(status: BatchStatus) -> None:
    counts = Counter(study.state for study in status.studies)
    totals = ", ".join(f"{counts[step]} {step}" for step in STEPS if counts[step])
    unfinished = "being cancelled" if status.cancelled else "under way"
    say(f"batch {status.batch_id} is {'complete' if status.complete else unfinished}: {totals}")


def label_from(
    arguments: argparse.Namespace, what: Literal["reference", "pseudonym"]
) -> str | None:
    """An empty one is refused, as an unset shell variable must not mean every study."""
    if (text := getattr(arguments, what)) is None:
        return None
    if not (label := check_label(text, what)):
        raise UsageError(f"--{what} is empty.")
    return label


def time_from(text: str | None) -> datetime | None:
    """A time without an offset is this machine's."""
    try:
        return None if text is None else datetime.fromisoformat(text.strip()).astimezone()
    except (ValueError, OverflowError):
        raise UsageError("Write --since as 2026-03-01 or 2026-03-01T08:00.") from None


def local_time(time: datetime) -> str:
    return f"{time.astimezone():%Y-%m-%d %H:%M}"


def study_line(row: StudyRow) -> str:
    cells = [row.study_id, local_time(row.submitted), f"{row.state:10}", row.reference]
    cells.append(row.pseudonym and f"patient {row.pseudonym}")
    cells.append(row.reason if row.events is None else counted(row.events, "event"))
    if row.possible_status:
        cells.append("possible status epilepticus")
    if row.doubtful_status:
        cells.append("doubtful status epilepticus")
    if row.possible_events:
        cells.append(counted(row.possible_events, "possible event"))
    if row.events is not None and row.not_analysed_s:
        cells.append(f"{math.ceil(row.not_analysed_s)} s not analysed")
    return "  ".join(filter(None, cells)).rstrip()
