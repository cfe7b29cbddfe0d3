"""The report stage: the files that a study's readers and downstream systems receive."""

from ictascan._detection.findings import Findings, Screening
from ictascan._messages.job import Job
from ictascan._recordings.layout import Layout
from ictascan._reports.building import analysed_report, refused_report
from ictascan._reports.events_tsv import render_events_tsv
from ictascan._reports.report import Report
from ictascan._stage import Context, Handler
from ictascan._storage import keys
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.signal import SignalIndex
from ictascan._storage.store import Store


def work(job: Job, context: Context) -> None:
    store, analysis = context.store, AnalysisKeys(job.analysis_id)
    report = _build_report(job, store)
    files = {"events.tsv": render_events_tsv(report)}
    if report.status == "analysed":
        files["features.parquet"] = store.get(analysis.screened_features)
        files["windows.parquet"] = store.get(analysis.windows)
    for name, content in files.items():
        store.put(keys.result(job.study_id, name), content)
    store.put(last_output(job), f"{report.model_dump_json(indent=2)}\n".encode())


def last_output(job: Job) -> str:
    return keys.result(job.study_id, "report.json")


def _build_report(job: Job, store: Store) -> Report:
    analysis = AnalysisKeys(job.analysis_id)
    if job.refusal and not store.exists(analysis.layout):
        return refused_report(job, job.refusal, None)
    layout = Layout.model_validate_json(store.get(analysis.layout))
    if job.refusal:
        return refused_report(job, job.refusal, layout)
    return analysed_report(
        job,
        layout,
        SignalIndex.model_validate_json(store.get(analysis.signal_index)),
        Screening.model_validate_json(store.get(analysis.screening)),
        Findings.model_validate_json(store.get(analysis.findings)),
    )


HANDLER = Handler("report", work, last_output)
