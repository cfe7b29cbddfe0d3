"""Whether a model can serve the chosen method."""

from ictascan._analysis.detection.model_card import ModelCard
from ictascan._base.errors import UsageError
from ictascan._base.settings.analysis import AnalysisSettings


def check_model(card: ModelCard, settings: AnalysisSettings) -> None:
    if settings.method == "forest" and card.kind != "forest":
        raise UsageError(
            "`--method forest` needs a forest as `--model`; `ictascan train` writes one."
        )
    if settings.method != "forest" and card.kind == "forest":
        raise UsageError("The model is a forest, which only `--method forest` can use.")
