"""Reading one object of the inbox, whose failure must not pass for the store's."""

from collections.abc import Callable
from typing import TypeVar

from ictascan._base.errors import RecordingError
from ictascan._base.outage import MachineError, OutageError
from ictascan._storage.s3 import S3Store
from ictascan._storage.s3_client import StoreRefusalError, s3_faults

Result = TypeVar("Result")

_CAUSES = {
    "InvalidObjectState": "it is archived; restore it",
    "AccessDenied": "access to it is denied",
}
_TRIES = 2


class UnreadableObjectError(RecordingError):
    """The next scan tries it again, as mending the cause need not change the object."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"The file cannot be read from the inbox: {cause}.")


def read_object(inbox: S3Store, name: str, read: Callable[[], Result]) -> Result:
    # An HTTP client drops such parts from the address, and so asks for another object.
    if {".", ".."} & set(name.split("/")):
        raise UnreadableObjectError("its key has a part `.` or `..`; rename it")
    for _ in range(_TRIES):
        try:
            return read()
        except MachineError:
            raise
        except StoreRefusalError as refusal:
            cause = _CAUSES.get(refusal.code, f"the store answers {refusal.code}")
        except OutageError:
            cause = "the store fails on it"
        except ValueError:
            cause = "its key cannot be asked for; rename it"
        # This raises if it is the store that is away.
        with s3_faults():
            next(inbox.client.list_objects(bucket_name=inbox.bucket, prefix=name), None)
    raise UnreadableObjectError(cause)
