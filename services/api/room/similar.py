"""The route behind "Find more like this"."""

from typing import Annotated

from fastapi import APIRouter, Query

from ictascan._base.record import Span
from ictascan._pipeline.job import Id
from ictascan._reviewing.likeness import Stretches, more_like

from ..access.rules import Who, needs
from ..errors import PROBLEMS
from .desk import Desk


def similar_router(desk: Desk) -> APIRouter:
    router = APIRouter(
        prefix="/v1/studies/{study_id}", dependencies=needs("read"), responses=PROBLEMS
    )

    @router.get("/similar")
    def get_similar(
        study_id: Id,
        who: Who,
        onset_s: Annotated[float, Query(ge=0, allow_inf_nan=False)],
        duration_s: Annotated[float, Query(gt=0, allow_inf_nan=False)],
    ) -> Stretches:
        """The stretches of the study that are most like the seizure at this time."""
        report = desk.analysed(study_id)
        who.audit("opened", study_id)
        return more_like(
            Span(onset_s=onset_s, duration_s=duration_s),
            report,
            desk.studies.result(study_id, "features.parquet"),
            desk.log(study_id).review().verdicts,
        )

    return router
