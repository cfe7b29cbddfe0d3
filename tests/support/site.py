"""One installation of the services, with topics and a bucket of its own on the shared servers."""

import json
import secrets
import subprocess
import sys

import urllib3
from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition
from prometheus_client.parser import text_string_to_metric_families

from ictascan._base.settings.settings import Settings
from ictascan._pipeline.job import STAGES
from ictascan._serving.kafka.broker import Broker
from ictascan._storage.s3 import S3Store
from tests.support.processes import (
    BIN,
    DEADLINE_S,
    REPO,
    Process,
    free_port,
    http_status,
    plain_environment,
    wait_until,
)
from tests.support.servers import as_variables

_SCRIPTED_STAGE = REPO / "tests/support/scripted_stage.py"


class Service(Process):
    def __init__(self, command, log, settings):
        address = f"127.0.0.1:{free_port()}"
        self.monitor = f"http://{address}"
        super().__init__(command, log, as_variables({**settings, "monitor_listen": address}))

    def probe(self, path):
        return http_status(self.monitor + path)

    def await_ready(self):
        self.await_that(lambda: self.probe("/readyz") == 200, "readiness")
        return self

    def metric(self, name, **labels):
        text = urllib3.request("GET", f"{self.monitor}/metrics", timeout=60).data.decode()
        samples = (s for family in text_string_to_metric_families(text) for s in family.samples)
        return sum(
            s.value for s in samples if s.name == name and labels.items() <= s.labels.items()
        )


class Site:
    def __init__(self, servers, folder, **settings):
        self.servers, self.folder, self.services = servers, folder, []
        name, api = f"site{secrets.token_hex(4)}", f"127.0.0.1:{free_port()}"
        self.client_settings = {"api_url": f"http://{api}", "api_token": secrets.token_hex(16)}
        self.settings = {
            **servers.settings,
            **self.client_settings,
            "api_listen": api,
            "topic_prefix": name,
            "topic_partitions": 4,
            "s3_bucket": name,
            "session_timeout_s": 6,
            "threads": 1,
            **settings,
        }
        self.store = S3Store.open(Settings(**self.settings))
        self.broker = Broker(Settings(**self.settings))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for service in self.services:
            service.kill()

    def start(self, name, command=(BIN / "ictascan", "serve"), **settings):
        log = self.folder / f"{name}-{len(self.services)}.log"
        self.services.append(Service([*command, name], log, self.settings | settings))
        return self.services[-1].start()

    def start_scripted(self, stage, **settings):
        return self.start(stage, [sys.executable, "-P", _SCRIPTED_STAGE], **settings)

    def start_all(self, names=("api", *STAGES)):
        started = {name: self.start(name) for name in names}
        return {name: service.await_ready() for name, service in started.items()}

    def client(self, *words, **settings):
        """Run a command as a hospital does: with the API's address and token alone."""
        return ictascan(*words, **self.client_settings | settings)

    def operator(self, *words, **settings):
        return ictascan(*words, **self.settings | settings)

    def submit(self, *words):
        done = self.client("submit", *words, "--json")
        assert done.returncode in (0, 1) and done.stdout, done.stderr
        return json.loads(done.stdout)

    def request(self, method, path, headers=None, **options):
        bearer = {"Authorization": f"Bearer {self.settings['api_token']}"}
        url, headers = self.settings["api_url"] + path, bearer | (headers or {})
        return urllib3.request(method, url, headers=headers, retries=False, timeout=120, **options)

    def await_complete(self, batch):
        def complete():
            answer = self.request("GET", f"/v1/batches/{batch['batch_id']}")
            return answer.status == 200 and answer.json()["complete"] and answer.json()

        return wait_until(complete, f"the batch to complete ({self.folder})", every_s=0.5)

    def messages(self, topic):
        """Return all that a topic holds, in order within each partition."""
        with KafkaConsumer(bootstrap_servers=self.servers.settings["kafka_servers"]) as consumer:
            ends = self._end_offsets(consumer, topic)
            consumer.assign(list(ends))
            for partition in ends:
                consumer.seek(partition, 0)
            found = []

            def has_all():
                found.extend(r for records in consumer.poll(200).values() for r in records)
                return len(found) >= sum(ends.values())

            wait_until(has_all, f"the messages of {topic}", every_s=0)
        return [record.value for record in found]

    def events(self, topic):
        return [json.loads(message) for message in self.messages(topic)]

    def lag(self, stage, urgent=False):
        """As KEDA counts it: a partition without a committed offset lags by all it ever held."""
        topic, servers = self.broker.topics.stage(stage, urgent), self.settings["kafka_servers"]
        with KafkaConsumer(bootstrap_servers=servers) as consumer:
            ends = self._end_offsets(consumer, topic)
        with KafkaAdminClient(bootstrap_servers=servers) as admin:
            committed = admin.list_group_offsets(topic)[topic]
        return sum(ends.values()) - sum(max(one.offset, 0) for one in committed.values())

    def await_drained(self, stages=STAGES):
        for stage in stages:
            wait_until(lambda s=stage: self.lag(s) == 0, f"{stage} to commit ({self.folder})")

    def object_names(self):
        found = self.store.client.list_objects(bucket_name=self.store.bucket, recursive=True)
        return [item.object_name for item in found if not item.is_dir]

    @staticmethod
    def _end_offsets(consumer, topic):
        numbers = consumer.partitions_for_topic(topic)
        return consumer.end_offsets([TopicPartition(topic, number) for number in numbers])


def ictascan(*words, **settings):
    return subprocess.run(
        [BIN / "ictascan", *map(str, words)],
        env=plain_environment() | as_variables(settings),
        capture_output=True,
        text=True,
        timeout=2 * DEADLINE_S,
    )
