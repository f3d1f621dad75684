"""ZIPs on the way in and on the way out."""

import io
import struct
import unicodedata
import zipfile
import zlib
from contextlib import suppress
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acutance.api import job_intake
from acutance.api.parts import Part
from acutance.errors import AcutanceError, BadRequest, InvalidImage, UnsupportedFormat, UploadTooLarge
from acutance.jobs import unzip
from acutance.jobs.export.names import ArchiveNames
from acutance.jobs.export.zip_stream import ZipStream
from acutance.pool.spool import BlobWriter
from tests.jobs.support import zipped

PNG = {"id": "a", "format": "png"}


def contents(archive, max_bytes=1 << 20):
    """Read as it would be from a spool file, behind another part."""
    writer = BlobWriter(0)
    writer.write(b"before")
    writer.take()
    writer.write(archive)
    uploads = b"before" + archive
    return {
        name: unzip.unpack(uploads[span["start"] : span["start"] + span["size"]], span["packing"], max_bytes)
        for name, span in unzip.entries(writer.take(), len(b"before"))
    }


def with_raw_name(raw, extra=b""):
    """A ZIP that does not say how its one name is encoded."""
    entry = zipfile.ZipInfo("x" * len(raw))
    entry.extra = extra
    return zipped([(entry, b"data")]).replace(b"x" * len(raw), raw)


def with_directory_field(archive, offset, layout, value):
    changed = bytearray(archive)
    struct.pack_into(layout, changed, archive.index(b"PK\1\2") + offset, value)
    return bytes(changed)


def new_job(*archives, name="image"):
    parts = [Part("pipeline", None, b"[]"), *(Part(name, "a.zip", archive) for archive in archives)]
    return job_intake.new_job(job_intake.JobForm.of(parts), [], "", None, 1000)


@pytest.mark.parametrize(
    ("raw", "extra", "name"),
    [
        (unicodedata.normalize("NFD", "été/写真.png").encode(), b"", "été/写真.png"),
        ("Größe\\Übung.png".encode("cp437"), b"", "Größe/Übung.png"),
        (
            b"\xa4\xa0.png",
            struct.pack("<HHBI", 0x7075, 13, 1, zlib.crc32(b"\xa4\xa0.png")) + "да.png".encode(),
            "да.png",
        ),
    ],
    ids=["macOS", "Windows", "with a Unicode field"],
)
def test_names_are_read_as_their_makers_meant(raw, extra, name):
    assert contents(with_raw_name(raw, extra)) == {name: b"data"}


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_a_zip_that_was_streamed_is_read_less_its_clutter(method):
    stream = BlobWriter()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name in ("a/", "a/1.png", "a/.DS_Store", "a/THUMBS.DB", "a/desktop.ini", "__MACOSX/a/._1.png", "2.png"):
            with archive.open(name, "w", force_zip64=True) as entry:
                entry.write(name.encode() * 9)
    assert contents(stream.take()) == {"a/1.png": b"a/1.png" * 9, "2.png": b"2.png" * 9}


@pytest.mark.parametrize(
    ("offset", "layout", "value", "error"),
    [
        (8, "<H", 1, UnsupportedFormat),
        (10, "<H", 9, UnsupportedFormat),
        (16, "<I", 0, InvalidImage),
        (20, "<I", 1 << 30, InvalidImage),
        (24, "<I", 10, InvalidImage),
        (24, "<I", 1 << 30, UploadTooLarge),
        (42, "<I", 7, InvalidImage),
    ],
    ids=["encrypted", "Deflate64", "checksum", "past the end", "understated size", "too large", "misplaced"],
)
def test_a_bad_entry_is_listed_and_fails_only_when_unpacked(offset, layout, value, error):
    archive = with_directory_field(zipped([("bad", bytes(5000)), ("good", b"x")]), offset, layout, value)
    assert [item.name for item in unzip.entries(archive, 0)] == ["bad", "good"]
    with pytest.raises(error):
        contents(archive)


def test_a_damaged_zip_gives_a_clear_error_or_the_true_bytes():
    archive, random = zipped([("é/a", b"first" * 9), ("b", b"second")]), np.random.default_rng(0)
    for position in range(len(archive)):
        for value in (0, 255, random.integers(256)):
            with suppress(AcutanceError):
                found = contents(archive[:position] + bytes([value]) + archive[position + 1 :])
                assert set(found.values()) <= {b"first" * 9, b"second"}


def test_entries_and_unpacked_bytes_are_limited_over_all_zips(monkeypatch):
    four = zipped([(f"{index}", bytes(1000)) for index in range(4)])
    assert len(new_job(four, four).items) == 8
    with pytest.raises(UploadTooLarge, match="unpacks to 12,000 bytes"):
        new_job(four, four, four)
    monkeypatch.setattr(job_intake, "MAX_ITEMS", 7)
    with pytest.raises(UploadTooLarge, match="more than 7 images"):
        new_job(four, four)


@pytest.mark.parametrize(("limit", "value"), [("MAX_ENTRIES", 3), ("MAX_DIRECTORY_BYTES", 100)])
def test_a_long_directory_is_refused_before_it_is_parsed(monkeypatch, limit, value):
    monkeypatch.setattr(unzip, limit, value)
    with pytest.raises(UploadTooLarge, match="too many entries"):
        new_job(zipped([(f"{index}/", b"") for index in range(4)]))


def test_a_zip_may_come_under_another_name():
    assert [item.name for item in new_job(zipped([("a", b"x")]), name="archive").items] == ["a"]
    with pytest.raises(BadRequest, match="Name each image"):
        new_job(b"one", b"two", name="images")


def test_results_are_named_after_their_uploads():
    names, jpeg = ArchiveNames(), {"id": "b/c", "format": "jpeg"}
    given = ["a.tif", "a.png", "A (2).png", "C:\\x\\nul.png", "/etc/..", "v1.2", "a.png/b", "metrics.csv/b"]
    assert [names.of(name, [PNG])[0] for name in given] == [
        "a.png", "a (2).png", "A (2) (2).png", "C_/x/_nul.png", "etc.png", "v1.2.png", "a.png_/b.png",
        "metrics.csv_/b.png",
    ]  # fmt: skip
    assert names.of("IMG.JPEG", [PNG, jpeg]) == ["IMG.a.png", "IMG.b_c.JPEG"]


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.lists(st.sampled_from([*"/\\.: aAé\n", "..", "e\u0301", ".png", "写" * 99]), max_size=8).map("".join))
)
def test_any_names_give_distinct_paths_inside_the_archive(uploaded):
    names = ArchiveNames()
    paths = [PurePosixPath(unicodedata.normalize("NFC", names.of(name, [PNG])[0].lower())) for name in uploaded]
    assert len(set(paths)) == len(paths)
    for path in paths:
        assert not PureWindowsPath(path).anchor
        assert not set(path.parents) & set(paths)
        assert all(part == part.rstrip(". ") and len(part.encode()) < 256 for part in path.parts)


def test_an_archive_may_pass_4_gib_and_65535_entries(tmp_path):
    stream, size = ZipStream(1.8e9), 5 << 30
    with (tmp_path / "large.zip").open("wb") as file:
        file.writelines(stream.entry("hole", size, 0, []))
        file.seek(size, io.SEEK_CUR)
        for index in range(1 << 16):
            file.writelines(stream.small_entry(f"é{index}", b"%d" % index))
        file.writelines(stream.end())
    with zipfile.ZipFile(tmp_path / "large.zip") as archive:
        assert (len(archive.infolist()), archive.getinfo("hole").file_size) == (65_537, size)
        assert archive.read("é65535") == b"65535"
    (tmp_path / "large.zip").unlink()
