"""What all the deliveries of one replica share."""

from ictascan._base.outage import RecentFault
from ictascan._base.settings.settings import Settings
from ictascan._pipeline.stage import Handler
from ictascan._serving.index.study_index import StudyIndex
from ictascan._serving.kafka.broker import Broker
from ictascan._serving.removal.erasure import Eraser
from ictascan._serving.worker.answers import Answers
from ictascan._serving.worker.turns import Turns
from ictascan._storage.s3 import S3Store


class StageService:
    def __init__(
        self,
        handler: Handler,
        settings: Settings,
        store: S3Store,
        broker: Broker,
        machine_fault: RecentFault,
    ) -> None:
        self.handler, self.settings, self.store, self.broker = handler, settings, store, broker
        self.machine_fault = machine_fault
        self.answers, self.turns = Answers(store, broker), Turns()
        # The index is read only once a message of an erased study arrives.
        self.eraser = Eraser(settings, store, broker, StudyIndex(store))
