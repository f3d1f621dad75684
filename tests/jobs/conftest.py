"""One suite, for one machine and, under `make test-cluster`, for each broker too."""

from contextlib import closing

import pytest

from acutance.jobs.places import Places
from acutance.jobs.store.store import Store
from acutance.settings import Settings
from tests.jobs import daemons
from tests.jobs.deployments import Deployment
from tests.jobs.support import BROKERS, WITH_CLUSTER


@pytest.fixture(scope="session")
def postgres():
    with daemons.Postgres() as running:
        yield running


@pytest.fixture(scope="session")
def s3():
    with daemons.S3() as running:
        yield running


@pytest.fixture(scope="session", params=[*BROKERS * WITH_CLUSTER, "embedded"])
def shared_deployment(request, tmp_path_factory):
    """RabbitMQ goes with S3, and Redis with a shared folder."""
    folder = tmp_path_factory.mktemp("jobs")
    if request.param == "embedded":
        with Deployment(data_dir=folder) as running:
            yield running
        return
    is_rabbit = request.param == "rabbitmq"
    database = request.getfixturevalue("postgres").new_database()
    storage = request.getfixturevalue("s3").new_bucket() if is_rabbit else folder.as_uri()
    with (
        daemons.RabbitMq() if is_rabbit else daemons.Redis() as broker,
        Deployment(broker, database_url=database, storage_url=storage) as running,
    ):
        yield running


@pytest.fixture
def deployment(shared_deployment):
    shared_deployment.revive()
    yield shared_deployment
    if shared_deployment.api.process.poll() is None:
        for job in shared_deployment.client.get("/v1/jobs").json()["jobs"]:
            shared_deployment.client.delete(f"/v1/jobs/{job['id']}")


@pytest.fixture
def client(deployment):
    return deployment.client


@pytest.fixture(params=["sqlite", *("postgres",) * WITH_CLUSTER])
def places(request, tmp_path):
    if request.param == "sqlite":
        return Places.of(Settings(data_dir=tmp_path))
    database, storage = request.getfixturevalue("postgres").new_database(), request.getfixturevalue("s3").new_bucket()
    return Places.of(Settings(database_url=database, storage_url=storage))


@pytest.fixture
def store(places):
    with closing(Store(places)) as opened:
        yield opened
