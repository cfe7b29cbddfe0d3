"""An evaluation as pictures."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ictascan._base.counting import counted
from ictascan._learning.evaluation.results import Evaluation
from ictascan._learning.evaluation.scoring import Scoring
from ictascan._learning.evaluation.summary import Estimate
from ictascan._learning.evaluation.sweep import FITTINGS, SHARES, Sweep

_TITLES = {
    "recall": "Recall",
    "precision": "Precision",
    "false_alarms_per_hour": "False alarms an hour",
    "workload_reduction": "Workload reduction",
}
_SCORINGS: dict[Scoring, str] = {"paper": "The papers' scoring", "szcore": "SzCORE"}
# Told apart in every common kind of colour blindness, and by their markers in print.
_STYLES = (("#0072B2", "o"), ("#D55E00", "s"))


def render_plots(evaluation: Evaluation) -> dict[str, bytes]:
    figures = {"methods.png": _methods(evaluation), "patients.png": _patients(evaluation)}
    if evaluation.sweep:
        figures["sweep.png"] = _sweep(evaluation.sweep)
    return {name: _png(figure) for name, figure in figures.items()}


def _methods(evaluation: Evaluation) -> Figure:
    figure, panels = _panels("Pooled over patients, with 95% intervals")
    places = np.arange(len(evaluation.methods))
    for name, axes in panels.items():
        for series, (scoring, label) in enumerate(_SCORINGS.items()):
            summaries = [method.scores[scoring] for method in evaluation.methods]
            estimates = [getattr(summary.pooled, name) for summary in summaries]
            _draw(axes, (places + 0.2 * series - 0.1).tolist(), estimates, series, label, "none")
        _name_methods(axes, evaluation)
    return _with_legend(figure)


def _patients(evaluation: Evaluation) -> Figure:
    figure, panels = _panels("Each patient, by the papers' scoring")
    for name, axes in panels.items():
        for place, method in enumerate(evaluation.methods):
            values = [getattr(f, name).value for f in method.scores["paper"].patients.values()]
            known = sorted(value for value in values if value is not None)
            spread = np.linspace(-0.3, 0.3, len(known) + 2)[1:-1]
            axes.plot(place + spread, known, "o", color=_STYLES[0][0], ms=4, alpha=0.6)
        _name_methods(axes, evaluation)
    return figure


def _sweep(sweep: Sweep) -> Figure:
    figure, panels = _panels(
        f"The papers' screen: means over {counted(sweep.patients, 'patient')}, with 95% intervals"
    )
    for name, axes in panels.items():
        for series, fitting in enumerate(FITTINGS):
            means = [getattr(p.patient_mean, name) for p in sweep.points if p.fitting == fitting]
            if means:
                places = [place + 0.2 * series - 0.1 for place in range(len(SHARES))]
                _draw(axes, places, means, series, fitting, "solid")
        axes.set_xticks(range(len(SHARES)), [f"{100 * share:g}" for share in SHARES], fontsize=8)
        axes.set_xlabel("Share, %")
    return _with_legend(figure)


def _panels(title: str) -> tuple[Figure, dict[str, Axes]]:
    figure = Figure(figsize=(13, 4), layout="constrained")
    figure.suptitle(title)
    panels = dict(zip(_TITLES, figure.subplots(1, len(_TITLES)), strict=True))
    for name, axes in panels.items():
        axes.set_title(_TITLES[name], fontsize=11)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
        if name == "false_alarms_per_hour":
            axes.update_datalim([(0, 0), (0, 0.1)])
        else:
            axes.set_ylim(-0.04, 1.04)
    return figure, panels


def _draw(
    axes: Axes,
    places: Sequence[float],
    estimates: Sequence[Estimate],
    series: int,
    label: str,
    line: str,
) -> None:
    colour, marker = _STYLES[series]
    values, lows, highs = np.array([(e.value, e.low, e.high) for e in estimates], float).T
    axes.vlines(places, lows, highs, color=colour)
    axes.plot(places, values, color=colour, marker=marker, linestyle=line, label=label)


def _name_methods(axes: Axes, evaluation: Evaluation) -> None:
    names = [method.name for method in evaluation.methods]
    axes.set_xticks(range(len(names)), names, rotation=30 if len(names) > 3 else 0)
    axes.set_xlim(-0.6, len(names) - 0.4)


def _with_legend(figure: Figure) -> Figure:
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=110, metadata={"Software": None})
    return file.getvalue()
