"""Giving each study of a request its patient's pattern."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from ictascan._analysis.patterns.fitting import fit_pattern
from ictascan._analysis.patterns.lesson import Lesson
from ictascan._analysis.patterns.pattern import Pattern
from ictascan._base.cores import map_in_threads
from ictascan._pipeline.job import Job
from ictascan._pipeline.pattern_use import takes_pattern
from ictascan._pipeline.submission import new_job
from ictascan._serving.batches.ledger import STORE_THREADS, Ledger
from ictascan._serving.batches.records import Entry
from ictascan._serving.patterns.folder import PatientFolder, StoredLesson, passing_over_faults
from ictascan._serving.patterns.teaching import store_lesson
from ictascan._serving.removal.tombstones import is_erased
from ictascan._storage import keys
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.s3 import S3Store

# Of studies with seizures, and as many without.
_MOST_LESSONS = 12


@dataclass(frozen=True)
class _Choice:
    job: Job
    plain_study_id: str
    pseudonym: str | None
    fitted: Pattern | None = None
    """Still to be stored."""
    renamed: bool = False
    """The study is known, under another pseudonym or none."""


class PatternChoices:
    """For one request. `jobs` take the place of the drafts, and `store` precedes their queueing."""

    def __init__(self, store: S3Store, drafts: Sequence[Job], entries: Sequence[Entry]) -> None:
        self._store = store
        self._folder = cache(lambda pseudonym: PatientFolder(store, pseudonym))
        self._fitted = cache(self._fit)
        plain = [
            _Choice(job, job.study_id, entry.pseudonym)
            for job, entry in zip(drafts, entries, strict=True)
        ]
        self._choices = list(map_in_threads(self._choose, plain, STORE_THREADS))
        self.jobs = [choice.job for choice in self._choices]

    def store(self) -> None:
        """Only once the studies are recorded, so that an erasure finds what this writes."""
        list(map_in_threads(self._keep, self._choices, STORE_THREADS))

    def _choose(self, plain: _Choice) -> _Choice:
        job, pseudonym = plain.job, plain.pseudonym
        if not pseudonym or job.refusal:
            return plain
        with passing_over_faults("a study goes without its pattern", job.study_id):
            folder = self._folder(pseudonym)
            # A study that was sent before keeps its id, whatever has been signed since.
            for use in folder.uses:
                own = use.plain_study_id == job.study_id
                if own and self._store.exists(AnalysisKeys(use.analysis_id).pattern):
                    return replace(plain, job=_with(job, use.pattern_sha256))
            earlier = Ledger(self._store).find_study(job.study_id)
            if earlier and (earlier.pseudonym or self._store.sizes(keys.reviews(job.study_id))):
                renamed = earlier.pseudonym != pseudonym
                if renamed and earlier.pseudonym:
                    PatientFolder(self._store, earlier.pseudonym).drop_lesson(job.study_id)
                return replace(plain, renamed=renamed)
            # Of a recording that was signed as two studies, the later counts.
            lessons = {one.content_id: one for one in folder.lessons}
            others = tuple(one for one in lessons.values() if one.content_id != job.content_id)
            if takes_pattern(job.settings) and (pattern := self._fitted(others)):
                return replace(plain, job=_with(job, pattern.sha256), fitted=pattern)
        return plain

    def _fit(self, stored: tuple[StoredLesson, ...]) -> Pattern | None:
        ictal: dict[str, Lesson] = {}
        calm: dict[str, Lesson] = {}
        for one in reversed(stored):
            with passing_over_faults("a lesson cannot be read", one.study_id):
                lesson = Lesson.model_validate_json(self._store.get(one.key))
                if len(group := ictal if lesson.seizures else calm) < _MOST_LESSONS:
                    group[one.content_id] = lesson
        lessons = ictal | calm
        return fit_pattern([lessons[own] for own in sorted(lessons)]) if ictal else None

    def _keep(self, choice: _Choice) -> None:
        job, pseudonym = choice.job, choice.pseudonym
        if choice.renamed:
            store_lesson(self._store, Entry(study_id=job.study_id, pseudonym=pseudonym))
        if choice.fitted and pseudonym:
            # Should this fail, the report says that the pattern was lost.
            with passing_over_faults("a pattern cannot be stored", job.study_id):
                self._folder(pseudonym).note_use(job, choice.plain_study_id)
                self._store.put(AnalysisKeys(job.analysis_id).pattern, choice.fitted.to_bytes())
                if is_erased(self._store, job.study_id):
                    PatientFolder(self._store, pseudonym).forget(job.study_id)


def _with(plain: Job, pattern_sha256: str) -> Job:
    return new_job(
        batch_id=plain.batch_id,
        content_id=plain.content_id,
        settings=plain.settings,
        model_sha256=plain.model_sha256,
        reference=plain.reference,
        pattern_sha256=pattern_sha256,
    )
