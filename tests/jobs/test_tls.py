"""No password goes to a server whose certificate is not right. All certificates are made here."""

import socket
import ssl
import threading
from contextlib import closing, contextmanager, suppress
from urllib.parse import urlsplit

import pytest

from acutance.errors import JobsUnavailable
from acutance.settings import Settings
from tests.jobs.daemons import HOST, PASSWORD, TlsRabbitMq, TlsRedis
from tests.jobs.deployments import Deployment
from tests.jobs.support import WITH_CLUSTER, assert_each_ended_once, pictures, submit

if not WITH_CLUSTER:
    pytest.skip("TLS is tested by `make test-cluster`", allow_module_level=True)

import trustme

from acutance.jobs.cluster.broker import celery_app
from acutance.jobs.store.bucket import Bucket

OURS, STRANGER = trustme.CA(), trustme.CA()
CERTIFICATES = {
    "right": OURS.issue_cert("localhost"),
    "other host": OURS.issue_cert("elsewhere.invalid"),
    "other issuer": STRANGER.issue_cert("localhost"),
}


@pytest.fixture
def authority(tmp_path):
    OURS.cert_pem.write_to_path(tmp_path / "ca.pem")
    return tmp_path / "ca.pem"


@contextmanager
def listening(certificate):
    """Gives its port, and a list of the first bytes of each caller that trusted it."""
    context, heard = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    CERTIFICATES[certificate].configure_cert(context)

    def serve():
        with suppress(OSError):
            while True:
                connection, _ = listener.accept()
                with suppress(OSError), connection, context.wrap_socket(connection, server_side=True) as secured:
                    heard.extend(filter(None, [secured.recv(4096)]))

    with socket.create_server((HOST, 0)) as listener:
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield listener.getsockname()[1], heard
        finally:
            listener.shutdown(socket.SHUT_RDWR)
            thread.join()


def is_trusted(start, certificate, query=""):
    with listening(certificate) as (port, heard):
        url = f"{start}:{PASSWORD}@localhost:{port}/0?{query}"
        with celery_app(url, Settings()) as app, app.connection_for_write() as connection, suppress(Exception):
            connection.ensure_connection(max_retries=0)  # It always fails in the end, as the listener is no broker.
    return bool(heard)


@pytest.mark.parametrize("start", ["rediss://", "amqps://user", "pyamqp://user"])
@pytest.mark.parametrize("certificate", CERTIFICATES)
def test_a_broker_needs_the_right_issuer_and_name(start, certificate, authority, monkeypatch):
    assert is_trusted(start, certificate, f"ssl_ca_certs={authority}") == (certificate == "right")
    by_default = "ssl=true" * start.startswith("pyamqp")
    assert not is_trusted(start, certificate, by_default)
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))
    assert is_trusted(start, certificate, by_default) == (certificate == "right")


@pytest.mark.parametrize("start", ["rediss://", "amqps://user"])
def test_an_operator_may_turn_either_check_off(start, authority):
    assert is_trusted(start, "other issuer", "ssl_cert_reqs=CERT_NONE")
    any_name = f"ssl_ca_certs={authority}&ssl_check_hostname=false"
    assert is_trusted(start, "other host", any_name)
    assert not is_trusted(start, "other issuer", any_name)


@pytest.mark.parametrize("certificate", CERTIFICATES)
def test_s3_needs_the_right_issuer_and_name(certificate, authority, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))
    with listening(certificate) as (port, heard), pytest.raises(JobsUnavailable):
        Bucket(urlsplit(f"s3://key:{PASSWORD}@jobs?endpoint=https://localhost:{port}&region=us-east-1")).delete("a")
    assert bool(heard) == (certificate == "right")


@pytest.mark.parametrize("kind", [TlsRedis, TlsRabbitMq])
def test_a_job_runs_through_a_real_broker_with_a_private_authority(kind, authority, postgres, tmp_path):
    CERTIFICATES["right"].private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    with kind(tmp_path / "server.pem") as broker:
        url = broker.url.replace("://", "s://").replace(HOST, "localhost") + f"?ssl_ca_certs={authority}"
        with closing(Deployment(broker, database_url=postgres.new_database(), storage_url=tmp_path)) as deployment:
            deployment.settings["broker_url"] = url
            deployment.revive()
            assert_each_ended_once(deployment.client, submit(deployment.client, pictures(3)), 3)
