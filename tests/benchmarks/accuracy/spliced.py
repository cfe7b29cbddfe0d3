"""Seizures amid the same person's background, and joints alone."""

from collections import defaultdict

import numpy as np

from ictascan._learning.evaluation.windows import covered_share, window_auroc
from ictascan._learning.training.thresholds import LONG_SEIZURE_S
from tests.support.pipeline import overlaps

from ..measuring import print_table
from .folds import (
    OTHER_SETS,
    PATIENT_SETS,
    RULE,
    Piece,
    background_of,
    filled,
    in_store,
    joined,
    searched,
)

BEFORE_S, AFTER_S = 120, 60
_JOINT_EVERY_S = 20


def amid_background(source, background, rng):
    around = filled(background, BEFORE_S + AFTER_S, rng)
    return joined([around.cut(0, BEFORE_S), Piece.of(source), around.cut(BEFORE_S, 10**6)])


def seizures(folds):
    rng, found, onsets, ends, windows = (
        np.random.default_rng(0),
        *(defaultdict(list) for _ in "1234"),
    )
    for fold in folds:
        for sources in fold.people(*PATIENT_SETS):
            background, name = background_of(sources), sources[0].clip.dataset
            for source in (source for source in sources if source.clip.seizures):
                piece = amid_background(source, background, rng)
                with in_store(piece) as signal:
                    scores = searched(signal, fold.network)
                [seizure] = piece.seizures
                shares = covered_share((seizure,), scores.starts_s, 10)
                windows[name].append((shares, scores.probabilities))
                hits = [e for e in scores.detections(RULE.threshold) if overlaps(seizure, e)]
                if seizure.duration_s >= LONG_SEIZURE_S:
                    found[name].append(bool(hits))
                if hits:
                    onsets[name].append(abs(hits[0].onset_s - seizure.onset_s))
                    ends[name].append(abs(hits[-1].end_s - seizure.end_s))
    rows = [
        (
            " and ".join(names),
            f"{sum(sum(found[n]) for n in names)} of {sum(len(found[n]) for n in names)}",
            f"{window_auroc(*np.hstack([pair for n in names for pair in windows[n]])):.3f}",
            *(np.median([e for n in names for e in errors[n]]) for errors in (onsets, ends)),
        )
        for names in (*([name] for name in PATIENT_SETS), PATIENT_SETS)
    ]
    headings = ("", "found, 20 s or more", "AUROC", "median onset error, s", "median end error, s")
    print_table("Spliced: seizures amid the same person's background", headings, rows)


def joints(folds):
    """Shuffle each person's background in pieces, and count events against the unshuffled."""
    rng, counts = np.random.default_rng(0), defaultdict(lambda: np.zeros(3, int))
    for fold in folds:
        for sources in fold.people(*PATIENT_SETS, *OTHER_SETS[:3]):
            whole = [piece for piece in background_of(sources) if len(piece.ictal) >= 10]
            if not whole:
                continue
            parts = [
                piece.cut(start_s, start_s + _JOINT_EVERY_S)
                for piece in whole
                for start_s in range(0, len(piece.ictal), _JOINT_EVERY_S)
            ]
            shuffled = joined([parts[number] for number in rng.permutation(len(parts))])
            events = []
            for piece in (shuffled, *whole):
                with in_store(piece) as signal:
                    events.append(len(searched(signal, fold.network).detections(RULE.threshold)))
            counts[sources[0].clip.dataset] += (len(parts) - 1, sum(events[1:]), events[0])
    rows = [(name, *values) for name, values in counts.items()]
    print_table("Spliced: background alone", ("", "joints", "events without", "with them"), rows)
