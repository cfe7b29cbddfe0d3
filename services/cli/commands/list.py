"""`ictascan list`"""

import argparse
import sys
from collections.abc import Iterable
from itertools import islice
from typing import TypeVar

from ictascan._base.errors import UsageError
from ictascan._serving.batches.ledger import STEPS
from ictascan._serving.client.api import Api
from ictascan._serving.client.archive import ROWS_A_PAGE, batch_pages, study_pages
from ictascan._serving.index.queries import BatchPage, PageQuery, StudyPage, StudyQuery
from ictascan._serving.index.rows import BatchRow

from ..flags import add_setting_flags, settings_from
from ..remote import CLIENT_FLAGS, TOKEN_HELP, label_from, local_time, study_line, time_from, warn
from ..terminal import say

Page = TypeVar("Page", StudyPage, BatchPage)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--reference", help="Only studies with exactly this reference.")
    add("--pseudonym", help="Only this patient's studies.")
    add("--state", choices=[*STEPS, "expired"], help="Only studies at this stage or outcome.")
    add("--since", metavar="TIME", help="Only what has changed since 2026-03-01 or ...T08:00.")
    add("--batches", action="store_true", help="List batches instead of studies.")
    add("--limit", type=int, metavar="N", help="Only the N newest.")
    add("--json", action="store_true", help="Print the API's answer, with all its pages in one.")
    parser.epilog = TOKEN_HELP
    add_setting_flags(parser, CLIENT_FLAGS)


def run(arguments: argparse.Namespace) -> int:
    most = sys.maxsize if arguments.limit is None else arguments.limit
    if most < 1:
        raise UsageError("--limit must be 1 or more.")
    paging = PageQuery(since=time_from(arguments.since), limit=min(most, ROWS_A_PAGE))
    filters = {
        "reference": label_from(arguments, "reference"),
        "pseudonym": label_from(arguments, "pseudonym"),
        "state": arguments.state,
    }
    if arguments.batches and any(filters.values()):
        raise UsageError("--batches takes no --reference, --pseudonym or --state.")
    api = Api(settings_from(arguments), warn)
    incomplete = False

    def noted(page: Page) -> Page:
        nonlocal incomplete
        if page.incomplete and not incomplete:
            warn("The list is still being read from the store, so this is incomplete.")
        incomplete |= page.incomplete
        return page

    if arguments.batches:
        batches = islice((row for p in batch_pages(api, paging) for row in noted(p).batches), most)
        if arguments.json:
            whole = BatchPage(batches=list(batches), next=None, incomplete=incomplete)
            print(whole.model_dump_json(indent=2))
        else:
            _say_all(map(_batch_line, batches), "batch")
        return 0
    query = StudyQuery(**paging.model_dump(), **filters)
    studies = islice((row for p in study_pages(api, query) for row in noted(p).studies), most)
    if arguments.json:
        page = StudyPage(studies=list(studies), next=None, incomplete=incomplete)
        print(page.model_dump_json(indent=2))
    else:
        status_first = sorted(
            studies, key=lambda row: (not row.possible_status, not row.doubtful_status)
        )
        _say_all(map(study_line, status_first), "study")
    return 0


def _say_all(lines: Iterable[str], what: str) -> None:
    is_empty = True
    for line in lines:
        is_empty = False
        say(line)
    if is_empty:
        warn(f"There is no such {what}.")


def _batch_line(row: BatchRow) -> str:
    states = ", ".join(f"{count} {state}" for state, count in sorted(row.states.items()))
    return f"{row.batch_id}  {local_time(row.submitted)}  {states}{'  urgent' * row.urgent}"
