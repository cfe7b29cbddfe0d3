"""The poll loop. It takes one message at a time and keeps polling while a thread works on it."""

import threading
import time
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

from kafka import ConsumerRebalanceListener, KafkaConsumer, OffsetAndMetadata, TopicPartition

from ictascan._base.outage import OutageError, wait_out
from ictascan._serving.kafka.clients import connection_options, kafka_faults, open_client
from ictascan._serving.monitoring.lifetime import Lifetime
from ictascan._serving.monitoring.logs import log, log_outage
from ictascan._serving.monitoring.metrics import BUSY, MESSAGES, REBALANCES
from ictascan._serving.worker.delivery import Delivery, Outcome, StageService

_TICK_S = 0.5
_LEAVING_S = 5


class StalledError(Exception):
    """A thread cannot be stopped, so the process must end; that counts as the study's crash."""


class _Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    """Called on the client's own thread, where no blocking call is allowed."""

    def __init__(self, stage: str) -> None:
        self.settled = False
        self._stage = stage

    def on_partitions_revoked(self, revoked: Any) -> None:
        self.settled = False

    def on_partitions_assigned(self, assigned: Any) -> None:
        self.settled = True
        REBALANCES.labels(self._stage).inc()
        log.info("assigned", extra={"partitions": sorted(one.partition for one in assigned)})


class Worker:
    def __init__(self, service: StageService, lifetime: Lifetime) -> None:
        self._service, self._settings, self._lifetime = service, service.settings, lifetime
        self._stage = service.handler.stage
        self._topic = service.broker.topics.stage(self._stage)
        self._membership = _Membership(self._stage)
        self._held: tuple[Delivery, Future[Outcome]] | None = None
        self._handing_back: threading.Thread | None = None
        self._uncommitted: dict[Any, Any] = {}
        self._consumer = wait_out(self._open_consumer, lifetime.pause)
        BUSY.labels(self._stage).set_function(lambda: self._held is not None)

    def run(self) -> None:
        """Return after SIGTERM, with the study in hand either finished or handed back."""
        try:
            while self._lifetime.goes_on(self._settings.drain_s if self._held else 0):
                try:
                    with kafka_faults():
                        self._turn()
                except OutageError as error:
                    log_outage(error)
                    time.sleep(1)
            if self._held:
                self._hand_back(self._held[0]).join(_LEAVING_S)
        finally:
            with suppress(OutageError), kafka_faults():
                self._consumer.close(autocommit=False, timeout_ms=1000 * _LEAVING_S)

    def _turn(self) -> None:
        # kafka-python drops a join that ends between two polls and joins again, so the loop
        # waits inside `poll` unless it is a settled member with work in hand.
        working = self._held if self._membership.settled and not self._handing_back else None
        if working:
            wait([working[1]], _TICK_S)
        if self._held:
            self._look_after(*self._held)
        self._commit()
        if self._held:
            self._consumer.pause(*self._consumer.assignment())
        elif self._lifetime.stopping:
            return
        else:
            self._consumer.resume(*self._consumer.paused())
        timeout_ms = 0 if working and self._held else 2000 * _TICK_S
        for partition, records in self._consumer.poll(timeout_ms, max_records=1).items():
            if self._held or self._lifetime.stopping:
                # A newly assigned partition starts unpaused.
                self._consumer.seek(partition, records[0].offset)
            else:
                self._start(records[0])

    def _start(self, record: Any) -> None:
        delivery = Delivery(self._service, record.partition, record.offset, record.value or b"")
        outcome: Future[Outcome] = Future()

        def work() -> None:
            try:
                outcome.set_result(delivery.run())
            except BaseException as error:
                outcome.set_exception(error)

        self._held = delivery, outcome
        threading.Thread(target=work, daemon=True).start()

    def _look_after(self, delivery: Delivery, future: Future[Outcome]) -> None:
        partition = TopicPartition(self._topic, delivery.partition)
        owned = partition in self._consumer.assignment()
        if future.done():
            outcome = future.result()
            MESSAGES.labels(self._stage, outcome).inc()
            self._held = self._handing_back = None
            if owned:
                next_offset = delivery.offset + (outcome != "handed_back")
                self._consumer.seek(partition, next_offset)
                self._uncommitted[partition] = OffsetAndMetadata(next_offset)
        elif time.monotonic() - delivery.last_progress > self._settings.stall_timeout_s:
            log.critical("stalled", extra=delivery.log_fields)
            raise StalledError
        elif self._membership.settled and not owned:
            self._hand_back(delivery)

    def _hand_back(self, delivery: Delivery) -> threading.Thread:
        if not self._handing_back:
            log.info("handed back", extra=delivery.log_fields)
            # The store may be slow to answer, and this loop must not wait for it.
            self._handing_back = threading.Thread(target=delivery.hand_back, daemon=True)
            self._handing_back.start()
        return self._handing_back

    def _commit(self) -> None:
        owned = self._consumer.assignment()
        self._uncommitted = {p: offset for p, offset in self._uncommitted.items() if p in owned}
        if self._uncommitted and self._membership.settled:
            try:
                with kafka_faults():
                    self._consumer.commit(self._uncommitted, timeout_ms=1000 * _LEAVING_S)
                self._uncommitted = {}
            except OutageError as error:
                log.warning("the commit is put off", extra={"cause": str(error)})

    def _open_consumer(self) -> Any:
        settings = self._settings
        consumer = open_client(
            KafkaConsumer,
            **connection_options(settings),
            group_id=self._topic,
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            allow_auto_create_topics=False,
            metrics_enabled=False,
            session_timeout_ms=1000 * settings.session_timeout_s,
            heartbeat_interval_ms=min(3000, 1000 * settings.session_timeout_s // 6),
            max_poll_interval_ms=1000 * settings.max_poll_interval_s,
            metadata_max_age_ms=60_000,
        )
        consumer.subscribe([self._topic], listener=self._membership)
        return consumer
