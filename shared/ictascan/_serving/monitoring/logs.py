"""One JSON object a line on standard error."""

import json
import logging
import sys
import threading
import traceback
import warnings
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import PurePath

from ictascan._base.errors import IctascanError

log = logging.getLogger("ictascan")
log_fields: ContextVar[dict[str, object]] = ContextVar("log_fields")
"""Added to each line that the thread logs: the ids of its study."""

_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "color_message"}
# These never see a recording. A reader library's warnings may quote its header.
_TRUSTED_LOGGERS = ("ictascan", "kafka", "uvicorn")


def describe(error: BaseException) -> str:
    """Name a fault. The text of a foreign error is left out, as it may quote a header."""
    if isinstance(error, IctascanError):
        return str(error)
    if isinstance(error, OSError) and error.errno and error.strerror:
        return f"{type(error).__name__}: {error.strerror}."
    return f"{type(error).__name__}."


def log_outage(outage: BaseException) -> None:
    log.warning("waiting for a server", extra={"cause": describe(outage)})


class JsonFormatter(logging.Formatter):
    def __init__(self, service: str) -> None:
        super().__init__()
        self._service = service

    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "logger": record.name,
            **log_fields.get({}),
        }
        if record.name.partition(".")[0] in _TRUSTED_LOGGERS:
            line["message"] = record.getMessage()
            line |= {k: v for k, v in vars(record).items() if k not in _STANDARD_FIELDS}
        else:
            line["message"] = f"a library spoke at {_place(record.pathname, record.lineno)}"
        if record.exc_info and (error := record.exc_info[1]):
            line["cause"] = describe(error)
            line["trace"] = [
                f"{_place(frame.filename, frame.lineno)} {frame.name}"
                for frame in traceback.extract_tb(error.__traceback__)
            ]
        return json.dumps(line, default=str)


def log_as_json(service: str, level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter(service))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    warnings.showwarning = _log_warning
    # Libraries that are loaded by now may have set up plain-text output of their own.
    for name in list(logging.root.manager.loggerDict):
        library = logging.getLogger(name)
        library.handlers, library.propagate = [], True
    log.setLevel(level.upper())
    # These repeat each outage many times a second; the service reports it once a try.
    logging.getLogger("kafka").setLevel(logging.WARNING if level == "debug" else logging.CRITICAL)
    # Only this one tells a wrong password or certificate from a broker that is down.
    logging.getLogger("kafka.net.manager").setLevel(logging.WARNING)
    logging.getLogger("urllib3").setLevel(logging.ERROR)
    sys.excepthook = lambda _, error, __: log.critical("crashed", exc_info=error)
    threading.excepthook = lambda crash: log.error("a thread crashed", exc_info=crash.exc_value)


def _log_warning(
    message: object, category: type[Warning], filename: str, lineno: int, *_: object, **__: object
) -> None:
    log.warning(
        "a library warns", extra={"kind": category.__name__, "at": _place(filename, lineno)}
    )


def _place(file_name: str, line: int | None) -> str:
    return f"{'/'.join(PurePath(file_name).parts[-2:])}:{line}"
