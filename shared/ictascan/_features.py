"""The features of a stored signal, as one task for each chunk."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ictascan._arrays import MINUTE_S, RATE_HZ, WINDOW_S, WINDOW_SAMPLES, WINDOWS_PER_MINUTE, Mask
from ictascan._signal.minutes import Minutes, measure_minutes
from ictascan._storage.signal import Chunk, StoredSignal, split_into_chunks


@dataclass(frozen=True)
class ChunkTask:
    """Small enough to send to a Dask worker, which reads the signal from the store itself."""

    signal: StoredSignal
    chunk: Chunk
    good_blocks: Mask
    measure: Literal["power", "amplitude"]

    def __call__(self) -> Minutes:
        chunk = self.chunk
        start = chunk.start_s * RATE_HZ - WINDOW_SAMPLES
        stop = start + self.good_blocks.shape[1] * WINDOW_SAMPLES
        return measure_minutes(
            self.signal.read(chunk.segment, start, stop),
            self.good_blocks,
            samples=chunk.samples,
            start_s=self.signal.index.segments[chunk.segment].onset_s + chunk.start_s,
            segment=chunk.segment,
            measure=self.measure,
        )


def feature_tasks(signal: StoredSignal, measure: Literal["power", "amplitude"]) -> list[ChunkTask]:
    index = signal.index
    good = [
        np.pad(signal.good_blocks(segment), ((0, 0), (1, WINDOWS_PER_MINUTE)))
        for segment in range(len(index.segments))
    ]
    # Each task carries its own part of the mask, so the long list of bad spans stays behind.
    light = replace(signal, index=index.model_copy(update={"bad_spans": []}))
    tasks = []
    for chunk in split_into_chunks(index.segments, index.chunk_s):
        first = chunk.start_s // WINDOW_S
        blocks = -(-chunk.samples // (MINUTE_S * RATE_HZ)) * WINDOWS_PER_MINUTE + 2
        mask = good[chunk.segment][:, first : first + blocks].copy()
        tasks.append(ChunkTask(light, chunk, mask, measure))
    return tasks


def measure_signal(signal: StoredSignal, measure: Literal["power", "amplitude"]) -> Minutes:
    """Run the tasks in this thread."""
    return Minutes.join([task() for task in feature_tasks(signal, measure)])
