"""Real servers on loopback: Apache Kafka, SeaweedFS for S3, and Dask."""

import json
import secrets
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from ictascan._base.outage import OutageError
from ictascan._base.settings.settings import Settings
from ictascan._serving.kafka.broker import Broker
from ictascan._storage.s3 import S3Store
from tests.support.processes import REPO, Process, free_port, http_status, is_open, lacking, program

_JARS = REPO / ".cache/kafka"
_JVM = ["-Xms64m", "-Xmx384m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]


def as_variables(settings):
    return {f"ICTASCAN_{name.upper()}": str(value) for name, value in settings.items()}


def _works(action):
    with suppress(OutageError):
        action()
        return True
    return False


def java():
    if not (_JARS / ".fetched").exists():
        lacking("Kafka's jars, which `make test-services` fetches with Maven")
    quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
    return [program("java"), *_JVM, quiet, "-cp", f"{_JARS}/*"]


def make_certificate(folder):
    """Return a self-signed certificate for 127.0.0.1 and its key."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    options = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=127.0.0.1"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    command = [program("openssl"), *options.split(), *names, "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key


class Kafka(Process):
    """One KRaft node, with a plain listener and one that demands TLS, a certificate and SASL."""

    def __init__(self, folder, certificate, key):
        self.port, secure, controller = free_port(), free_port(), free_port()
        self.settings = {"kafka_servers": f"127.0.0.1:{self.port}"}
        password = secrets.token_hex(12)
        self.secure_settings = {
            "kafka_servers": f"127.0.0.1:{secure}",
            "kafka_protocol": "SASL_SSL",
            "kafka_username": "ictascan",
            "kafka_password": password,
            "kafka_ca_file": certificate,
            "kafka_cert_file": certificate,
            "kafka_key_file": key,
        }
        (folder / "keystore.pem").write_text(key.read_text() + certificate.read_text())
        properties = folder / "kafka.properties"
        properties.write_text(f"""
process.roles=broker,controller
node.id=1
log.dirs={folder / "kafka"}
controller.quorum.bootstrap.servers=127.0.0.1:{controller}
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://127.0.0.1:{self.port},SASL_SSL://127.0.0.1:{secure},\
CONTROLLER://127.0.0.1:{controller}
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
ssl.keystore.type=PEM
ssl.keystore.location={folder / "keystore.pem"}
ssl.truststore.type=PEM
ssl.truststore.location={certificate}
listener.name.sasl_ssl.ssl.client.auth=required
listener.name.sasl_ssl.sasl.enabled.mechanisms=SCRAM-SHA-512
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=\
org.apache.kafka.common.security.scram.ScramLoginModule required;
auto.create.topics.enable=false
offsets.topic.replication.factor=1
offsets.topic.num.partitions=2
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
broker.heartbeat.interval.ms=500
broker.session.timeout.ms=6000
log.cleaner.dedupe.buffer.size=4194304
log.index.size.max.bytes=65536
num.io.threads=2
num.network.threads=1
""")
        user = f"SCRAM-SHA-512=[name=ictascan,password={password}]"
        options = ["--standalone", "-t", "aWN0YXNjYW4tdGVzdHMtMQ", "--add-scram", user]
        command = [*java(), "kafka.tools.StorageTool", "format", *options, "-c", properties]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        super().__init__([*java(), "kafka.Kafka", properties], folder / "kafka.log")

    def await_ready(self):
        self.await_that(lambda: is_open(self.port), "Kafka's port")
        broker = Broker(Settings(**self.settings, topic_prefix="probe", topic_partitions=1))
        self.await_that(lambda: _works(broker.create_topics), "Kafka")


class S3Server(Process):
    def __init__(self, folder, certificate, key):
        keys = {"accessKey": secrets.token_hex(8), "secretKey": secrets.token_hex(16)}
        actions = ["Admin", "Read", "Write", "List", "Tagging"]
        identity = {"name": "tests", "credentials": [keys], "actions": actions}
        (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
        (folder / "s3").mkdir()
        self.port, secure = free_port(), free_port()
        self.settings = {
            "s3_url": f"http://127.0.0.1:{self.port}",
            "s3_access_key": keys["accessKey"],
            "s3_secret_key": keys["secretKey"],
        }
        self.secure_settings = {"s3_url": f"https://127.0.0.1:{secure}", "s3_ca_file": certificate}
        options = {
            "dir": folder / "s3",
            "ip": "127.0.0.1",
            "ip.bind": "127.0.0.1",
            "master.telemetry": "false",
            "master.peers": "none",
            "master.port": free_port(),
            "master.volumeSizeLimitMB": 1024,
            "volume.port": free_port(),
            "volume.max": 500,
            "volume.minFreeSpace": "100MiB",
            "filer.port": free_port(),
            "s3": "true",
            "s3.port": self.port,
            "s3.port.https": secure,
            "s3.cert.file": certificate,
            "s3.key.file": key,
            "s3.config": folder / "s3.json",
            "s3.port.iceberg": 0,
            "s3.port.lance": 0,
        }
        flags = [f"-{name}={value}" for name, value in options.items()]
        super().__init__([program("weed"), "server", *flags], folder / "s3.log")

    def await_ready(self):
        self.await_that(lambda: is_open(self.port), "the store's port")
        store = S3Store.open(Settings(**self.settings, s3_bucket="probe"))
        self.await_that(lambda: _works(store.create_bucket), "the store")
        self.await_that(lambda: _works(lambda: store.put("probe", bytes(99_999))), "a volume")


class Dask:
    """Only the workers get the store's keys."""

    def __init__(self, folder, s3_settings, worker_count=2):
        port, self.http_port = free_port(), free_port()
        self.address = f"tcp://127.0.0.1:{port}"
        dask = program("dask")
        options = f"--host 127.0.0.1 --port {port} --dashboard-address 127.0.0.1:{self.http_port}"
        command = [dask, "scheduler", *options.split(), "--no-dashboard"]
        self.scheduler = Process(command, folder / "dask-scheduler.log")
        options = "--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --nthreads 1"
        command = [dask, "worker", self.address, *options.split(), "--no-nanny", "--no-dashboard"]
        self.workers = [
            Process(command, folder / f"dask-worker-{number}.log", as_variables(s3_settings))
            for number in range(worker_count)
        ]
        self.processes = [self.scheduler, *self.workers]

    def await_ready(self):
        health = f"http://127.0.0.1:{self.http_port}/health"
        self.scheduler.await_that(lambda: http_status(health) == 200, "the Dask scheduler")


@contextmanager
def running(*processes):
    with ExitStack() as cleanup:
        for process in processes:
            cleanup.callback(process.kill)
            process.start()
        yield


@dataclass
class Servers:
    kafka: Kafka
    s3: S3Server

    @property
    def settings(self):
        return self.kafka.settings | self.s3.settings


@contextmanager
def running_servers(folder):
    certificate = make_certificate(folder)
    s3 = S3Server(folder, *certificate)
    with running(s3), running(kafka := Kafka(folder, *certificate)):
        s3.await_ready()
        kafka.await_ready()
        yield Servers(kafka, s3)
