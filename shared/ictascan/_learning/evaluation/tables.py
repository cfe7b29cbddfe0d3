"""An evaluation as tab-separated tables."""

import csv
import io
from collections.abc import Sequence

from ictascan._learning.evaluation.cases import Case
from ictascan._learning.evaluation.results import Evaluation, patient_numbers
from ictascan._learning.evaluation.summary import FIGURES, Figures, Pooled
from ictascan._learning.evaluation.sweep import Sweep
from ictascan._reports.spreadsheets import inert

Row = dict[str, object]
_MISTAKE_COLUMNS = ("method", "kind", "patient", "recording", "onset_s", "duration_s")


def render_tables(evaluation: Evaluation, cases: Sequence[Case]) -> dict[str, bytes]:
    methods: list[Row] = []
    patients: list[Row] = []
    for method in evaluation.methods:
        for scoring, summary in method.scores.items():
            own = {"method": method.name, "scoring": scoring}
            groups = {"pooled": summary.pooled, "patient mean": summary.patient_mean}
            groups |= {f"dataset {name}": pooled for name, pooled in summary.datasets.items()}
            methods += [{**own, "over": over, **_cells(each)} for over, each in groups.items()]
            patients += [{**own, "patient": p, **_cells(f)} for p, f in summary.patients.items()]
    mistakes = [
        {"method": method.name, **mistake.model_dump()}
        for method in evaluation.methods
        for mistake in method.mistakes
    ]
    numbers = patient_numbers(cases)
    key: list[Row] = [
        {"recording": n, "patient": numbers[c.patient], "name": c.patient, "file": str(c.main_file)}
        for n, c in enumerate(cases, 1)
    ]
    return {
        "methods.tsv": _tsv(methods),
        "patients.tsv": _tsv(patients),
        "mistakes.tsv": _tsv(mistakes, _MISTAKE_COLUMNS),
        "key.tsv": _tsv(key),
        **(_sweep_tables(evaluation.sweep) if evaluation.sweep else {}),
    }


def _sweep_tables(sweep: Sweep) -> dict[str, bytes]:
    points: list[Row] = [
        {
            "fitting": point.fitting,
            "share": point.share,
            "over": over,
            **_cells(figures),
            **{f"{name}_normality_p": p for name, p in point.normality_p.items()},
        }
        for point in sweep.points
        for over, figures in (("pooled", point.pooled), ("patient mean", point.patient_mean))
    ]
    tests: list[Row] = [
        {
            "figure": test.figure,
            **dict(zip(("first_fitting", "first_share"), test.first, strict=True)),
            **dict(zip(("second_fitting", "second_share"), test.second, strict=True)),
            **test.model_dump(include={"patients", "p", "holm_p"}),
        }
        for test in sweep.comparisons
    ]
    return {"sweep.tsv": _tsv(points), "sweep-tests.tsv": _tsv(tests)}


def _cells(figures: Figures) -> Row:
    cells: Row = figures.counts.model_dump() if isinstance(figures, Pooled) else {}
    for name in FIGURES:
        estimate = getattr(figures, name)
        cells |= {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
    return cells


def _tsv(rows: Sequence[Row], columns: Sequence[str] | None = None) -> bytes:
    columns = columns or list(rows[0])
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_text(row.get(column)) for column in columns] for row in rows)
    # A file name need not be valid Unicode.
    return text.getvalue().encode(errors="replace")


def _text(cell: object) -> str:
    if cell is None:
        return "n/a"
    return f"{cell:.8g}" if isinstance(cell, float) else inert(str(cell))
