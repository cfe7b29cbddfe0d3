"""Where the services keep their own records, beside the objects of `_storage.keys`."""

from dataclasses import dataclass

DEAD_LETTERS = "dead-letters"
INBOX_SEEN = "seen"
AREAS = (
    *("inputs", "models", "analyses", "results", "uploads", "batches", "studies", "attempts"),
    *(DEAD_LETTERS, INBOX_SEEN),
)


def upload(content_id: str) -> str:
    return f"uploads/{content_id}.json"


def study(study_id: str) -> str:
    return f"studies/{study_id}.json"


def attempts(job_event_id: str) -> str:
    return f"attempts/{job_event_id}"


@dataclass(frozen=True)
class BatchKeys:
    batch_id: str

    @property
    def record(self) -> str:
        return f"batches/{self.batch_id}/studies.json"

    @property
    def progress_folder(self) -> str:
        return f"batches/{self.batch_id}/progress"

    def reached(self, study_id: str, step: str) -> str:
        """An empty object. One listing then shows a whole batch, and no write can undo another."""
        return f"{self.progress_folder}/{study_id}.{step}"

    @property
    def summary_folder(self) -> str:
        return f"batches/{self.batch_id}/summary"

    @property
    def completed(self) -> str:
        """Exists once the summary is stored and announced."""
        return f"batches/{self.batch_id}/completed"
