"""From labelled recordings to a finished model file and its record."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ictascan._analysis.detection.findings import ModelIdentity
from ictascan._analysis.detection.frontends import takes_context
from ictascan._analysis.detection.network import Network
from ictascan._analysis.models import read_model
from ictascan._base.errors import UsageError
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._learning.evaluation.fingerprints import KEPT_DIGITS, PROVENANCE_KEY, seen_by
from ictascan._learning.training.clips import Clip
from ictascan._learning.training.corpus import Corpus
from ictascan._learning.training.fitting import FitOptions
from ictascan._learning.training.minutes import mine_false_alarms
from ictascan._learning.training.provenance import TrainingRecord, final_card, summarise_data
from ictascan._learning.training.training_run import Kind, Plan, require_packages, train

_COMPACT_FALSE_EVENTS_PER_HOUR = 0.04  # Once a day.


@dataclass(frozen=True)
class Request:
    plan: Plan
    settings: AnalysisSettings
    credit: Sequence[str] = ()
    channels: Sequence[str] = ()
    """For ResNet-18; if empty, the derivations that every recording has."""
    start_from: bytes | None = None
    jobs: int = 1
    """The fits of a cross-validation that run at once."""


def default_kind(start_from: bytes | None) -> Kind:
    return "compact" if start_from is None else Network(start_from).card.kind


def default_false_events_per_hour(kind: Kind) -> float | None:
    """The papers' models have no budget: they follow the 2024 paper's rule."""
    return _COMPACT_FALSE_EVENTS_PER_HOUR if kind == "compact" else None


def check_request(request: Request) -> None:
    """Refuse what cannot work, before hours go into cleaning the data."""
    plan = request.plan
    require_packages(plan.kind)
    if plan.kind == "forest" and (request.start_from or plan.epochs or plan.mined_negatives):
        raise UsageError(
            "--fine-tune, --epochs and --mine-negatives are for networks, not forests."
        )
    if request.channels and (plan.kind != "resnet18" or request.start_from):
        raise UsageError("--channels is only for a new ResNet-18.")
    if len(set(request.channels)) < len(request.channels):
        raise UsageError("--channels names a derivation twice.")
    kind = plan.kind if request.start_from is None else Network(request.start_from).card.kind
    if kind != plan.kind:
        raise UsageError(f"The model to fine-tune is of the kind {kind}, not {plan.kind}.")


def make_model(
    corpus: Corpus, request: Request, left_out: int, say: Callable[[str], None]
) -> tuple[bytes, TrainingRecord]:
    from ictascan._learning.training.model_file import with_card

    plan, parent, start_from = request.plan, None, request.start_from
    clips, channels, warnings = corpus.clips, tuple[str, ...](), []
    if start_from and plan.kind == "compact" and not takes_context(Network(start_from).card):
        start_from = read_model(None)
        warnings.append(
            "That model judges each window by itself, and this release trains no such network. "
            "The shipped one was fine-tuned instead; include the recordings that made the old one."
        )
    if start_from:
        parent = Network(start_from).card, hashlib.sha256(start_from).hexdigest()
    if not clips:
        raise UsageError("None of the recordings can be used for training.")
    if corpus.too_short:
        warnings.append(f"Recordings under 10 s, which count in no figure: {corpus.too_short}.")
    if plan.kind == "resnet18":
        channels = tuple((parent and parent[0].channels) or request.channels or _common(clips))
        clips = _having(channels, clips)
        say(f"ResNet-18 takes {len(channels)} channels: {', '.join(channels)}")
        if lacking := summarise_data(corpus.clips).recordings - summarise_data(clips).recordings:
            warnings.append(f"Recordings left out for lack of the model's channels: {lacking}.")
            left_out += lacking
    if plan.mined_negatives:
        clips = mine_false_alarms(clips, request.settings)
        say(f"The screen raised {sum(len(c.false_alarms) for c in clips)} minutes of false alarms")
    if parent and seen_by(parent[0]) & {digest[:KEPT_DIGITS] for digest in corpus.digests}:
        warnings.append(
            "The model that was fine-tuned had already seen some of these recordings, "
            "so the held-out figures are too good."
        )

    options = FitOptions(plan.seed, plan.epochs, start_from, channels, say)
    trained = train(clips, plan, options, request.jobs)
    card = final_card(
        trained,
        plan,
        data=summarise_data(clips),
        digests=corpus.digests,
        settings=request.settings,
        credit=request.credit,
        parent=parent,
    )
    model_bytes = with_card(trained.model_bytes, card)
    sha256 = hashlib.sha256(model_bytes).hexdigest()
    return model_bytes, TrainingRecord(
        model=ModelIdentity(
            kind=plan.kind,
            sha256=sha256,
            threshold=trained.threshold,
            possible_threshold=trained.possible_threshold,
        ),
        provenance={key: value for key, value in card.provenance.items() if key != PROVENANCE_KEY},
        datasets={
            name: summarise_data([clip for clip in clips if clip.dataset == name])
            for name in sorted({clip.dataset for clip in clips})
        },
        recordings_left_out=left_out,
        held_out=trained.held_out,
        nested=trained.nested,
        warnings=warnings + trained.warnings,
    )


def _common(clips: Sequence[Clip]) -> list[str]:
    common = [name for name in clips[0].channels if all(name in clip.channels for clip in clips)]
    if not common:
        raise UsageError(
            "ResNet-18 needs the same channels in every recording, and these have none in common; "
            "choose some with --channels."
        )
    return common


def _having(channels: Sequence[str], clips: Sequence[Clip]) -> list[Clip]:
    having = [clip for clip in clips if set(channels) <= set(clip.channels)]
    if not having:
        raise UsageError(
            f"No recording has all of {', '.join(channels)}; "
            f"the first has {', '.join(clips[0].channels)}."
        )
    return having
