"""The features of a stored signal, as tasks over its chunks."""

from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal

import numpy as np

from ictascan._analysis.signal.minutes import Minutes, measure_minutes
from ictascan._base.arrays import (
    MINUTE_S,
    RATE_HZ,
    WINDOW_S,
    WINDOW_SAMPLES,
    WINDOWS_PER_MINUTE,
    Mask,
)
from ictascan._storage.signal import Chunk, StoredSignal, split_into_chunks

# 17 MB of signal. With one chunk to a task, scheduling and requests cost more than the transform.
_CHANNEL_SECONDS_PER_TASK = 33_000


@dataclass(frozen=True)
class FeatureTask:
    """Small enough to send to a Dask worker, which reads the signal from the store itself."""

    signal: StoredSignal
    chunks: list[Chunk]
    """Consecutive ones of one segment."""
    good_blocks: Mask
    measure: Literal["power", "amplitude"]

    def __call__(self) -> Minutes:
        segment, first = self.chunks[0].segment, _blocks(self.chunks[0]).start
        start = (first - 1) * WINDOW_SAMPLES
        stop = start + self.good_blocks.shape[1] * WINDOW_SAMPLES
        signal_uv = self.signal.read(segment, start, stop)

        def measure(chunk: Chunk) -> Minutes:
            begin, end = _blocks(chunk).start - first, _blocks(chunk).stop - first
            return measure_minutes(
                signal_uv[:, begin * WINDOW_SAMPLES : end * WINDOW_SAMPLES],
                self.good_blocks[:, begin:end],
                samples=chunk.samples,
                start_s=self.signal.index.segments[segment].onset_s + chunk.start_s,
                segment=segment,
                measure=self.measure,
            )

        return Minutes.join([measure(chunk) for chunk in self.chunks])


def feature_tasks(
    signal: StoredSignal, measure: Literal["power", "amplitude"]
) -> list[FeatureTask]:
    index = signal.index
    per_task = max(1, _CHANNEL_SECONDS_PER_TASK // (len(index.channels) * index.chunk_s))
    # Each task carries its own part of the mask, so the long list of bad spans stays behind.
    light = replace(signal, index=index.model_copy(update={"bad_spans": [], "not_eeg": []}))
    tasks = []
    every_chunk = split_into_chunks(index.segments, index.chunk_s)
    for segment, of_segment in groupby(every_chunk, lambda chunk: chunk.segment):
        good = np.pad(signal.good_blocks(segment), ((0, 0), (1, WINDOWS_PER_MINUTE)))
        chunks = list(of_segment)
        for at in range(0, len(chunks), per_task):
            run = chunks[at : at + per_task]
            mask = good[:, _blocks(run[0]).start : _blocks(run[-1]).stop].copy()
            tasks.append(FeatureTask(light, run, mask, measure))
    return tasks


def measure_signal(signal: StoredSignal, measure: Literal["power", "amplitude"]) -> Minutes:
    """Run the tasks in this thread."""
    return Minutes.join([task() for task in feature_tasks(signal, measure)])


def _blocks(chunk: Chunk) -> range:
    """The chunk's whole minutes and a block on each side. Block 0 lies before the segment."""
    first = chunk.start_s // WINDOW_S
    minutes = -(-chunk.samples // (MINUTE_S * RATE_HZ))
    return range(first, first + minutes * WINDOWS_PER_MINUTE + 2)
