"""Faults with a known cause. Each message is one sentence and names no file or patient."""


class IctascanError(Exception):
    """A fault that the user can act on."""


class UsageError(IctascanError, ValueError):
    """A wrong flag, setting, table or model. The command exits with status 2."""


class RecordingError(IctascanError):
    """The recording cannot be analysed. The study is rejected with this message."""


class TooShortError(RecordingError):
    """The recording is sound but holds no whole window."""
