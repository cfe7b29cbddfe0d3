"""The six handlers, each imported only when it is needed."""

import importlib

from ictascan._pipeline.job import Stage
from ictascan._pipeline.stage import Handler


def load_handler(stage: Stage) -> Handler:
    handler: Handler = importlib.import_module(f"..{stage}.handler", __package__).HANDLER
    return handler
