"""`ictascan audit`"""

import argparse
import re
from datetime import datetime
from typing import get_args

from ictascan._base.errors import UsageError
from ictascan._serving.access.audit import Action, AuditEntry
from ictascan._serving.access.audit_search import AuditQuery
from ictascan._serving.access.callers import MAX_NAME_CHARACTERS
from ictascan._serving.client.admin import audit_entries
from ictascan._serving.client.api import Api

from ..flags import add_setting_flags, settings_from
from ..remote import CLIENT_FLAGS, TOKEN_HELP, warn
from ..terminal import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", nargs="?", help="Of a study, a batch or a token.")
    parser.add_argument("--who", metavar="NAME", help="Only what this person or program did.")
    parser.add_argument("--action", choices=get_args(Action), help="Only acts of this kind.")
    parser.add_argument("--since", metavar="TIME", help="2026-03-01 or 2026-03-01T08:00.")
    parser.add_argument("--json", action="store_true", help="Print one JSON object a line.")
    parser.epilog = f"It needs the role admin. {TOKEN_HELP}"
    add_setting_flags(parser, CLIENT_FLAGS)


def run(arguments: argparse.Namespace) -> int:
    query, count = _query(arguments), 0
    for entry in audit_entries(Api(settings_from(arguments), warn), query):
        count += 1
        if arguments.json:
            print(entry.model_dump_json(exclude_none=True))
        else:
            say(_line(entry))
    if not count:
        warn("The audit trail holds no such entry.")
    return 0


def _query(arguments: argparse.Namespace) -> AuditQuery:
    wanted_id = arguments.id and arguments.id.strip().lower()
    if wanted_id is not None and not re.fullmatch(r"([0-9a-f]{16}){1,2}", wanted_id):
        raise UsageError("The id of a study or batch has 32 hexadecimal digits, a token's 16.")
    try:
        since = datetime.fromisoformat(arguments.since).astimezone() if arguments.since else None
    except (ValueError, OverflowError):
        raise UsageError("Write --since as 2026-03-01 or 2026-03-01T08:00.") from None
    if len(arguments.who or "") > MAX_NAME_CHARACTERS:
        raise UsageError(f"A name has at most {MAX_NAME_CHARACTERS} characters.")
    return AuditQuery(id=wanted_id, who=arguments.who, action=arguments.action, since=since)


def _line(entry: AuditEntry) -> str:
    ids = {"study": entry.study_id, "batch": entry.batch_id, "token": entry.token_id}
    subject = next((f"{kind} {one}" for kind, one in ids.items() if one), "")
    time = entry.time.astimezone().isoformat(" ", "seconds")
    return f"{time}  {entry.action:13}  {subject:38}  {entry.who} ({entry.who_id})"
