"""Every figure by which a model is judged, beside those of the last release."""

import json
from pathlib import Path

import numpy as np

from ictascan._learning.training.compact.scene import joined
from ictascan._learning.training.thresholds import LONG_SEIZURE_S, THRESHOLDS
from tests.support.pipeline import overlaps

from ..measuring import print_table
from .folds import OTHER_SETS, PATIENT_SETS, background_of, in_store, searched
from .lasting import backgrounds, field_recordings, middles
from .spliced import amid_background

OUT = Path("out/model")
_RELEASED = Path(__file__).with_name("released.json")
# Further down, false events fall in number only because they run into each other.
_CURVE = [threshold for threshold in THRESHOLDS if 0.3 <= threshold <= 0.995]


def _seizure_free(folds):
    hours, scores = 0, []
    for fold in folds:
        for clip in (s.clip for sources in fold.people(*OTHER_SETS) for s in sources):
            hours += clip.duration_s / 3600
            scores.append(searched(clip.signal, fold, segment=clip.segment))
    return hours, scores


def _patients(folds):
    rng, spliced, own = np.random.default_rng(0), [], []
    for fold in folds:
        for sources in fold.people(*PATIENT_SETS):
            background = background_of(sources)
            with in_store(joined(background)) as signal:
                own.append(searched(signal, fold))
            for source in (source for source in sources if source.clip.seizures):
                piece = amid_background(source, background, rng)
                with in_store(piece) as signal:
                    spliced.append((piece.seizures[0], searched(signal, fold)))
    return spliced, own


def _trade_off(folds):
    rule, (hours, free), (spliced, own) = folds[0].rule, _seizure_free(folds), _patients(folds)
    long = [
        (seizure, scores) for seizure, scores in spliced if seizure.duration_s >= LONG_SEIZURE_S
    ]

    def found(events_of):
        return sum(any(overlaps(z, event) for event in events_of(s)) for z, s in long)

    def at(threshold):
        false = sum(len(scores.detections(threshold)) for scores in free)
        return threshold, false, found(lambda scores: scores.detections(threshold))

    def both_tiers(scores):
        return [one for tier in scores.tiers(rule) for one in tier]

    hits = [(z, [e for e in s.detections(rule.threshold) if overlaps(z, e)]) for z, s in spliced]
    _, false, as_events = at(rule.threshold)
    figures = {
        "thresholds": " and ".join(str(t) for t in (rule.threshold, rule.possible_threshold) if t),
        f"false events in {hours:.0f} h": false,
        "false an hour in either tier": round(sum(len(both_tiers(s)) for s in free) / hours, 2),
        "false events in patients' background": sum(len(s.tiers(rule)[0]) for s in own),
        "spliced seizures found as events": [as_events, len(long)],
        "spliced seizures found in either tier": [found(both_tiers), len(long)],
        "median onset error, s": np.median([abs(e[0].onset_s - z.onset_s) for z, e in hits if e]),
        "median end error, s": np.median([abs(e[-1].end_s - z.end_s) for z, e in hits if e]),
    }
    points = map(at, sorted({*_CURVE, rule.threshold}))
    curve = [(t, round(24 * n / hours, 2), round(k / len(long), 4)) for t, n, k in points]
    return figures, curve


def scorecard(folds):
    figures, curve = _trade_off(folds)
    for part in (field_recordings, middles, backgrounds):
        figures |= part(folds)
    own = {"figures": figures, "curve": curve}
    OUT.mkdir(parents=True, exist_ok=True)
    (OUT / "scorecard.json").write_text(json.dumps(own) + "\n")
    cards = {"this model": own} | json.loads(_RELEASED.read_text())
    rows = [(name, *(_cell(c["figures"].get(name)) for c in cards.values())) for name in figures]
    print_table("Scorecard", ("", *cards), rows)
    _draw(cards)
    print(f"\nWritten to {OUT}/scorecard.json and scorecard.png")


def _cell(figure):
    if isinstance(figure, list):
        return f"{figure[0]} of {figure[1]}"
    return "" if figure is None else figure


def _draw(cards):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, card in cards.items():
        thresholds, false_per_day, recall = np.array(card["curve"]).T
        shipped = list(map(float, card["figures"]["thresholds"].split(" and ")))
        marked = [int(np.abs(thresholds - one).argmin()) for one in shipped]
        axes.plot(false_per_day, 100 * recall, marker="o", markevery=marked, label=name)
    axes.set_xscale("symlog", linthresh=1)
    axes.set(
        xlim=(-0.1, 60), ylim=(50, 101), xticks=(0, 1, 3, 10, 30), xticklabels=(0, 1, 3, 10, 30)
    )
    axes.set_xlabel("false events a day, in real EEG without seizures")
    axes.set_ylabel("spliced seizures found, %")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(OUT / "scorecard.png", dpi=110)
