"""Uploads. A study is declared by its digests first, so each file streams straight to its key."""

from ictascan._pipeline.contents import declare_files
from ictascan._serving.batches.requests import ContentPlan, ContentRequest, MissingFile
from ictascan._storage.s3 import S3Store


def declare(store: S3Store, request: ContentRequest) -> ContentPlan:
    content_id, files = declare_files(store, request.recordings)
    missing = [
        MissingFile(recording=index, name=name, path=f"/v1/contents/{content_id}/{file}")
        for file, (index, name) in files.items()
    ]
    return ContentPlan(content_id=content_id, missing=missing)
