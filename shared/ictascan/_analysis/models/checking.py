"""The model that the settings name, refused early if it cannot serve them."""

from ictascan._analysis.detection.network import Network
from ictascan._analysis.detection.suitability import check_model
from ictascan._analysis.models import read_model
from ictascan._base.settings.settings import Settings


def checked_model(settings: Settings) -> bytes:
    model_bytes = read_model(settings.model)
    check_model(Network(model_bytes).card, settings)
    return model_bytes
