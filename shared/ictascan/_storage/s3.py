"""A store in an S3 bucket, for the services."""

import functools
import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from minio import Minio
from minio.deleteobjects import DeleteObject
from minio.error import S3Error

from ictascan._base.cores import map_in_threads
from ictascan._base.outage import OutageError
from ictascan._base.scratch import scratch_folder
from ictascan._base.settings.loading import load_settings
from ictascan._base.settings.servers import ServerSettings
from ictascan._storage.s3_client import connect, s3_faults
from ictascan._storage.store import MissingObjectError, check_key

# S3 allows 10,000 parts, so this size reaches 167 GB.
_PART_BYTES = 16 * 2**20
_PIECE_BYTES = 2**20


class S3Store:
    """Keeps the contract of `Store`, and raises `OutageError` while the server is away."""

    def __init__(self, bucket: str, client: Minio | None = None) -> None:
        self.bucket, self._client = bucket, client

    @classmethod
    def open(cls, settings: ServerSettings) -> "S3Store":
        return cls(settings.s3_bucket, connect(settings))

    def __reduce__(self) -> tuple[type["S3Store"], tuple[str]]:
        """A Dask worker connects with its own settings; no credential passes the scheduler."""
        return S3Store, (self.bucket,)

    @property
    def client(self) -> Minio:
        # Not sooner, as the scheduler unpickles each task too, and has no keys.
        return self._client or _own_client()

    def create_bucket(self) -> None:
        with s3_faults():
            if not self.client.bucket_exists(bucket_name=self.bucket):
                self.client.make_bucket(bucket_name=self.bucket)

    def check(self) -> None:
        with s3_faults():
            if not self.client.bucket_exists(bucket_name=self.bucket):
                raise OutageError("The store has no such bucket.")

    def put(self, key: str, data: bytes | memoryview) -> None:
        self.put_stream(key, io.BytesIO(data), memoryview(data).nbytes)

    def put_file(self, key: str, path: Path) -> None:
        with path.open("rb") as file:
            self.put_stream(key, file, path.stat().st_size)

    def put_stream(self, key: str, stream: BinaryIO, size: int) -> None:
        """Nothing is stored if reading the stream raises, even on its last byte."""
        with s3_faults():
            self.client.put_object(
                bucket_name=self.bucket,
                object_name=check_key(key),
                data=stream,
                length=size,
                part_size=_PART_BYTES,
                num_parallel_uploads=1,
            )

    def get(self, key: str, offset: int = 0, length: int | None = None) -> bytes:
        return self.read(check_key(key), offset, length)

    def exists(self, key: str) -> bool:
        try:
            with s3_faults():
                self.client.stat_object(bucket_name=self.bucket, object_name=check_key(key))
        except MissingObjectError:
            return False
        return True

    def list_keys(self, folder: str) -> Iterator[str]:
        with s3_faults():
            found = self.client.list_objects(
                bucket_name=self.bucket, prefix=f"{check_key(folder)}/", recursive=True
            )
            keys = sorted(item.object_name or "" for item in found if not item.is_dir)
        yield from keys

    def delete_folder(self, folder: str) -> None:
        self.delete(self.list_keys(folder))

    def delete(self, keys: Iterable[str]) -> None:
        doomed = [DeleteObject(name=check_key(key)) for key in keys]
        with s3_faults():
            for fault in self.client.remove_objects(
                bucket_name=self.bucket, delete_object_list=doomed
            ):
                raise OutageError(f"The store refuses to delete: {fault.code}.")

    @contextmanager
    def as_files(self, folder: str) -> Iterator[Path]:
        with scratch_folder() as root:

            def download(key: str) -> None:
                self.download(check_key(key), root / key.removeprefix(f"{folder}/"))

            list(map_in_threads(download, self.list_keys(folder), threads=4))
            yield root

    def read(self, name: str, offset: int = 0, length: int | None = None) -> bytes:
        """Like `download`, it takes an object of any name, such as the inbox holds."""
        # The client takes a length of 0 to mean all.
        return b"".join(self._pieces(name, offset, 1 if length == 0 else length))[:length]

    def download(self, name: str, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.writelines(self._pieces(name))

    def _pieces(self, name: str, offset: int = 0, length: int | None = None) -> Iterator[bytes]:
        with s3_faults():
            try:
                response = self.client.get_object(
                    bucket_name=self.bucket, object_name=name, offset=offset, length=length or 0
                )
            except S3Error as error:
                if error.code == "InvalidRange":
                    return
                raise
            try:
                yield from response.stream(_PIECE_BYTES)
            finally:
                response.close()
                response.release_conn()


@functools.cache
def _own_client() -> Minio:
    return connect(load_settings())
