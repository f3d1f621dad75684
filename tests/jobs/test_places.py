import logging
from pathlib import Path
from unittest.mock import Mock

import pytest
from typer.testing import CliRunner

from acutance.cli import app
from acutance.errors import BadRequest, JobsUnavailable
from acutance.jobs import places
from acutance.jobs.places import Places
from acutance.jobs.store.store import Store
from acutance.logs import JsonLines
from acutance.settings import Settings

SHARED = {"database_url": "sqlite:////data/jobs.db", "storage_url": "file:///data/my%20files"}


def test_folders_come_from_the_data_folder_or_from_urls():
    assert Places.of(Settings(data_dir=Path("/data"))) == Places(Path("/data/jobs.sqlite"), Path("/data/files"))
    assert Places.of(Settings(**SHARED)) == Places(Path("/data/jobs.db"), Path("/data/my files"))


def test_a_user_with_no_home_is_told_to_name_a_folder_only_when_jobs_are_used(monkeypatch):
    monkeypatch.setattr(places, "user_data_path", Mock(side_effect=RuntimeError))
    homeless = Places.of(Settings())
    assert not homeless.may_hold_jobs
    with pytest.raises(JobsUnavailable, match="ACUTANCE_DATA_DIR"):
        Store(homeless)


@pytest.mark.parametrize(
    ("settings", "cure"),
    [
        ({"broker_url": "redis://:secret@localhost"}, "Set ACUTANCE_DATABASE_URL"),
        ({"broker_url": "kafka://u:secret@localhost", **SHARED}, "amqp://"),
        ({"broker_url": "redis://:secret@localhost", **SHARED}, "Install the extra"),
        ({"database_url": "mysql://u:secret@localhost/jobs"}, "postgresql://"),
        ({"database_url": "postgresql://u:secret/1@localhost/jobs"}, "Percent-encode"),
        ({"database_url": "postgresql://u:1@secret@localhost/jobs"}, "Percent-encode"),
        ({"storage_url": "s3://u:secret@bucket?endpont=x"}, "endpoint and region"),
        ({"storage_url": "s3://u:secret@bucket?timeout=soon"}, "whole seconds"),
        ({"broker_url": "rediss://:secret@localhost?ssl_cert_reqs=requierd", **SHARED}, "Leave it out"),
        ({"broker_url": "amqps://u:secret@localhost//?ssl_ca_certs=/no/such.pem", **SHARED}, "PEM file"),
        ({"broker_url": "amqps://u:secret@localhost//?ssl_cacerts=x", **SHARED}, "Use only ssl_ca_certs"),
        ({"storage_url": "file://data/files"}, "file:///path"),
    ],
)
def test_a_wrong_url_gets_its_cure_and_is_not_repeated(settings, cure, monkeypatch):
    monkeypatch.setattr(places, "find_spec", lambda _package: None)
    with pytest.raises(BadRequest, match=cure) as refusal:
        Places.of(Settings(**settings))
    assert "secret" not in refusal.value.detail


def test_a_profile_that_would_be_passed_over_gets_a_warning(monkeypatch, caplog):
    monkeypatch.setattr(places, "find_spec", Mock())
    monkeypatch.setenv("AWS_PROFILE", "work")
    monkeypatch.delenv("AWS_ACCESS_KEY_ID", raising=False)
    Places.of(Settings(storage_url="s3://key:dummy@bucket?endpoint=http://127.0.0.1:9"))
    assert not caplog.text
    Places.of(Settings(storage_url="s3://bucket?endpoint=http://127.0.0.1:9"))
    assert "AWS_PROFILE is not read" in caplog.text


def test_the_log_hides_the_credentials_of_any_url():
    record = logging.makeLogRecord({"msg": "Lost amqp://me:secret@localhost:5672// and redis://:secret@localhost/0"})
    assert "Lost amqp://***@localhost:5672// and redis://***@localhost/0" in JsonLines().format(record)


def test_a_worker_with_no_broker_says_what_it_needs():
    assert "ACUTANCE_BROKER_URL" in str(
        CliRunner().invoke(app, ["worker"], env={"ACUTANCE_BROKER_URL": None}).exception
    )
