"""Turn the screened minutes into events by the chosen method."""

import hashlib
from dataclasses import replace

import numpy as np

from ictascan._analysis.detection.findings import Findings, ModelIdentity, PatternUse, Screening
from ictascan._analysis.detection.forest import forest_probabilities
from ictascan._analysis.detection.network import Network
from ictascan._analysis.detection.suitability import check_model
from ictascan._analysis.patterns.course import PatternError
from ictascan._analysis.patterns.pattern import Pattern, read_pattern
from ictascan._base.errors import RecordingError, UsageError
from ictascan._pipeline.job import Job
from ictascan._pipeline.stage import Context
from ictascan._pipeline.verify.by_pattern import with_pattern
from ictascan._pipeline.verify.methods import by_minutes, by_network
from ictascan._pipeline.verify.searchers import searcher_for
from ictascan._storage import keys
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.parquet import decode_minutes, decode_scores, encode_windows
from ictascan._storage.signal import StoredSignal
from ictascan._storage.store import MissingObjectError


def run(job: Job, context: Context) -> None:
    store, analysis, method = context.store, AnalysisKeys(job.analysis_id), job.settings.method
    signal = StoredSignal.open(store, job.analysis_id)
    table = store.get(analysis.screened_features)
    minutes, flagged = decode_minutes(table), decode_scores(table).candidate
    screened = Screening.model_validate_json(store.get(analysis.screening)).screen.fitted
    usable = ~np.isnan(minutes.band_power)
    model, pattern, warnings = None, None, []

    if method == "ocsvm" and screened:
        outcome = by_minutes(minutes, flagged, signal.index.channels)
    else:
        network = _load_network(job, context)
        threshold = job.settings.threshold or network.card.event_rule.threshold
        model = ModelIdentity(kind=network.card.kind, sha256=job.model_sha256, threshold=threshold)
        if method == "forest":
            chances = np.zeros(len(usable), np.float32)
            chances[usable] = forest_probabilities(
                network, minutes.spectrum[usable], minutes.segment[usable]
            )
            outcome = by_minutes(minutes, chances >= threshold, signal.index.channels, chances)
        else:
            rule = network.card.event_rule.model_copy(update={"threshold": threshold})
            threads, as_published = context.settings.threads, job.settings.event_rule == "paper"
            searcher = searcher_for(signal, network, rule, as_published, threads)
            searched = usable if method == "cnn" else flagged
            outcome = by_network(minutes, searched, searcher, threshold, threads, context.progress)
            if job.pattern_sha256:
                pattern = PatternUse(sha256=job.pattern_sha256)
                try:
                    outcome = with_pattern(
                        outcome,
                        _load_pattern(job, context),
                        minutes,
                        signal.index,
                        searcher,
                        lambda _: context.progress(1, 1),
                    )
                except PatternError as error:
                    pattern = PatternUse(sha256=job.pattern_sha256, refusal=str(error))
                    warnings.append(f"The patient's pattern was refused. {error}")
        if method == "cnn" or not screened:
            outcome = replace(outcome, rejected=[])
        if job.settings.preset == "grubov2024" and network.card.kind == "compact":
            warnings.append("The paper's network is a ResNet-18; a compact network was used.")
        if method == "ocsvm":
            warnings.append("The recording is too short for the screen, so the network judged it.")

    findings = Findings(
        events=outcome.events,
        rejected_candidates=outcome.rejected,
        model=model,
        warnings=warnings,
        pattern=pattern,
    )
    store.put(analysis.windows, encode_windows(outcome.windows))
    store.put(analysis.findings, findings.model_dump_json().encode())


def _load_pattern(job: Job, context: Context) -> Pattern:
    try:
        content = context.store.get(AnalysisKeys(job.analysis_id).pattern)
        if hashlib.sha256(content).hexdigest() != job.pattern_sha256:
            raise PatternError("It was damaged in the store.")
        return read_pattern(content)
    except MissingObjectError:
        raise PatternError("It was erased or lost while the study waited.") from None
    except UsageError as error:
        raise PatternError(str(error)) from None


def _load_network(job: Job, context: Context) -> Network:
    try:
        network = Network(context.store.get(keys.model(job.model_sha256)))
        check_model(network.card, job.settings)
    except UsageError as error:
        raise RecordingError(str(error)) from None
    return network
