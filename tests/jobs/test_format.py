"""The stored format. What version 1 wrote is frozen here: add to this file for a later version, but never edit it."""

import io
import json
import sqlite3
import zipfile
import zlib
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from acutance.errors import JobsUnavailable
from acutance.jobs.export.archive import archive
from acutance.jobs.export.item import as_image, as_json
from acutance.jobs.places import Places
from acutance.jobs.store.database import MIGRATIONS
from acutance.jobs.store.schema import FORMAT_VERSION, metadata
from acutance.jobs.store.store import Store
from acutance.settings import Settings
from tests.jobs.support import run_item

JOB = "0123456789abcdef0123456789abcdef"
PIPELINE, IMAGE, NEGATIVE = b'[{"op": "negate"}]', b"P5 2 1 255\n\x01\x02", b"P5 2 1 255\n\xfe\xfd"
TABLES_1 = """
CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL PRIMARY KEY);
INSERT INTO alembic_version VALUES ('1');
CREATE TABLE jobs (
    id VARCHAR(32) NOT NULL PRIMARY KEY, owner VARCHAR(64) NOT NULL, idempotency_key VARCHAR(64),
    fingerprint VARCHAR(64), status VARCHAR(16) NOT NULL, total INTEGER NOT NULL, done INTEGER NOT NULL,
    failed INTEGER NOT NULL, running INTEGER NOT NULL, served DOUBLE NOT NULL, created_at DOUBLE NOT NULL,
    finished_at DOUBLE, recipe JSON NOT NULL);
CREATE UNIQUE INDEX jobs_by_key ON jobs (owner, idempotency_key);
CREATE INDEX jobs_by_owner ON jobs (owner, created_at);
CREATE INDEX jobs_by_finish ON jobs (finished_at);
CREATE TABLE items (
    job_id VARCHAR(32) NOT NULL, position INTEGER NOT NULL, name TEXT NOT NULL, source JSON NOT NULL,
    status VARCHAR(16) NOT NULL, attempt INTEGER NOT NULL, crashes INTEGER NOT NULL, interruptions INTEGER NOT NULL,
    runner VARCHAR(32), offered_at DOUBLE NOT NULL, result JSON, error JSON, PRIMARY KEY (job_id, position));
CREATE INDEX items_by_status ON items (status, job_id, position);
CREATE TABLE runners (id VARCHAR(32) NOT NULL PRIMARY KEY, slots INTEGER NOT NULL, seen_at DOUBLE NOT NULL);
CREATE TABLE leftovers (job_id VARCHAR(32) NOT NULL PRIMARY KEY, due_at DOUBLE NOT NULL);
"""


def write_version_1(folder):
    """A job whose service died with one item done, one failed, and one, from a ZIP, running."""
    form = {"format": "pnm", "width": 2, "height": 1, "channels": 1, "depth": "uint8", "white": 255, "pages": 1}
    output = {"id": "negate_0", **form, "media_type": "image/x-portable-anymap", "metrics": {"psnr": 0.1}}
    report = json.dumps({"input": form, "outputs": [output], "steps": [], "warnings": [], "timing_ms": {}}).encode()
    stored = [{"report": output, "size": 13, "crc": zlib.crc32(NEGATIVE)}]
    result = json.dumps({"outputs": stored, "report_size": len(report), "warnings": []})
    error = '{"status": 415, "code": "unsupported_format", "detail": "Not an image."}'
    packing = {"method": 0, "encrypted": False, "size": 13, "crc": zlib.crc32(IMAGE)}
    recipe = '{"pipeline": {"start": 0, "size": 18}, "parts": {}, "metrics": ["psnr"]}'
    (folder / "files" / JOB).mkdir(parents=True)
    (folder / "files" / JOB / "uploads").write_bytes(PIPELINE + IMAGE)
    (folder / "files" / JOB / "0-1").write_bytes(NEGATIVE + report)
    with closing(sqlite3.connect(folder / "jobs.sqlite")) as database, database:
        database.executescript(TABLES_1)
        database.execute(
            "INSERT INTO jobs VALUES (?, '', NULL, NULL, 'running', 3, 1, 1, 1, 0, 18e8, NULL, ?)", (JOB, recipe)
        )
        database.executemany(
            f"INSERT INTO items VALUES ('{JOB}', ?, ?, ?, ?, 1, 0, 0, ?, 0, ?, ?)",
            [
                (0, "a.pgm", '{"start": 18, "size": 13}', "succeeded", None, result, None),
                (1, "b.txt", '{"start": 0, "size": 5}', "failed", None, None, error),
                (2, "c.pgm", json.dumps({"start": 18, "size": 13, "packing": packing}), "running", "gone", None, None),
            ],
        )


def test_a_folder_of_version_1_opens_resumes_and_gives_its_results(tmp_path):
    write_version_1(tmp_path)
    with closing(Store(Places.of(Settings(data_dir=tmp_path)))) as store:
        assert store.recover() == 1
        resumed = run_item(store, JOB, 2)
        assert b"".join(as_image(store.files, resumed)).endswith(NEGATIVE[-2:])
        job, (done, failed, _) = store.records.page("", JOB, 0, 9)
        assert (job.status, job.done, failed.error["code"]) == ("failed", 2, "unsupported_format")
        assert json.loads(b"".join(as_json(store.files, done)))["outputs"][0]["metrics"] == {"psnr": 0.1}
        results = zipfile.ZipFile(io.BytesIO(b"".join(archive(store, "", job))))
        assert results.read(results.namelist()[0]) == NEGATIVE


def test_the_migrations_make_the_declared_tables(store):
    assert ScriptDirectory(str(MIGRATIONS)).get_current_head() == FORMAT_VERSION
    with store.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_later_format_is_refused_by_name(places, store):
    with store.database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '999'")
    with pytest.raises(JobsUnavailable, match="format 999"):
        Store(places)
