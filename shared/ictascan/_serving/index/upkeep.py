"""The API's background thread, which does the index's slow work before anyone asks."""

import threading
import time

from ictascan._base.outage import OutageError
from ictascan._serving.index.backlog import Backlog
from ictascan._serving.index.study_index import StudyIndex
from ictascan._serving.monitoring.logs import log

_TURN_S = 2
_COUNT_EVERY_S = 15
_SAVE_EVERY_S = 120
# A comparison lists every study, so it is given one part in this many of the time.
_REST_FACTOR = 100


def keep_up(index: StudyIndex) -> None:
    threading.Thread(target=_keep_up, args=[index, Backlog(index.store)], daemon=True).start()


def _keep_up(index: StudyIndex, backlog: Backlog) -> None:
    next_comparison = next_save = next_count = 0.0
    while True:
        try:
            index.catch_up()
            if (started := time.monotonic()) >= next_comparison:
                index.compare_with_store()
                next_comparison = started + min(_REST_FACTOR * (time.monotonic() - started), 3600)
                index.catch_up()
            if time.monotonic() >= next_count:
                backlog.count(index.rows())
                next_count = time.monotonic() + _COUNT_EVERY_S
            if time.monotonic() >= next_save or index.has_unsaved_erasure:
                index.save()
                next_save = time.monotonic() + _SAVE_EVERY_S
        except OutageError:
            log.debug("the index waits for the store")
        except Exception:
            log.exception("the index could not be brought up to date")
        time.sleep(_TURN_S)
