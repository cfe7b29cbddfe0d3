"""TLS and SASL, and starting before the servers do."""

import threading

import pytest
from kafka import KafkaAdminClient

from ictascan._base.outage import OutageError, Patience
from ictascan._base.settings.settings import Settings
from ictascan._serving.kafka.broker import Broker
from ictascan._storage.s3 import S3Store
from tests.support.processes import wait_until
from tests.support.site import Site


def test_do_the_services_work_over_tls_and_sasl(servers, tmp_path):
    secure = servers.kafka.secure_settings | servers.s3.secure_settings
    with Site(servers, tmp_path, **secure) as site:
        site.start_all(("api", "ingest", "report"))
        (tmp_path / "bad.edf").write_bytes(b"not EEG")
        [study] = site.await_complete(site.submit(tmp_path / "bad.edf"))["studies"]
        assert "corrupt" in study["reason"]
        logs = "".join(service.log.read_text() for service in site.services)
        secrets = ("kafka_password", "s3_secret_key", "api_token")
        assert not any(site.settings[name] in logs for name in secrets)


def test_is_a_store_with_an_unknown_certificate_refused(servers):
    settings = Settings(**servers.settings | servers.s3.secure_settings | {"s3_ca_file": None})
    with pytest.raises(OutageError, match="SSLError"):
        S3Store.open(settings).check()


@pytest.mark.parametrize("fault", [{"kafka_password": "wrong"}, {"kafka_ca_file": None}])
def test_is_a_failed_login_to_kafka_reported_and_cleared_away(servers, fault):
    threads = set(threading.enumerate())
    with pytest.raises(OutageError, match="Kafka cannot be used"):
        Broker(Settings(**servers.kafka.secure_settings | fault)).check()
    assert set(threading.enumerate()) <= threads


def test_does_a_service_wait_alive_but_unready_and_still_obey_sigterm(empty_site):
    service = empty_site.start("screen", s3_secret_key="wrong")
    service.await_that(lambda: len(service.lines("waiting for a server")) > 1, "a second try")
    assert (service.probe("/healthz"), service.probe("/readyz")) == (200, 503)
    assert service.terminate() == 0


def test_does_raising_the_setting_add_partitions(servers, empty_site):
    empty_site.broker.create_topics()
    wider = Broker(Settings(**empty_site.settings | {"topic_partitions": 6}))
    Patience(60, print).wait_out(wider.create_topics)
    with KafkaAdminClient(bootstrap_servers=servers.settings["kafka_servers"]) as admin:
        name = wider.topics.stage("verify")
        wait_until(lambda: len(admin.describe_topics([name])[0]["partitions"]) == 6, "partitions")
