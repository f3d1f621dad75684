"""Both clients against a real service, with the library as the answer."""

import asyncio
import inspect
import io
import json
import pickle
import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import acutance
from acutance import errors
from acutance.client import AsyncJob, Job
from tests.servers import ROOT, environment
from tests.support import scene

MEDIAN = [{"op": "median", "size": np.int64(5)}]
COLOUR = scene(channels=3)
BANDS = scene(channels=5)
MASKED = np.ma.masked_greater(scene(), 190)
STACK = np.stack([scene(seed=seed, dtype="uint16") for seed in range(3)])


def saved(pixels, kind):
    Image.fromarray(pixels).save(file := io.BytesIO(), kind)
    return file.getvalue()


@pytest.fixture(scope="module")
def remote(server):
    with acutance.Client(server.url, trust_env=False) as client:
        yield client


CASES = {
    "grey": (scene(), MEDIAN, {}),
    "float with alpha": (scene(channels=4, dtype="float32"), MEDIAN, {}),
    "strided": (scene(dtype="int16")[::2, ::-1], '[{"op": "median"}]', {}),
    "bgr": (COLOUR, [{"op": "grayscale", "id": "g"}], {"bgr": True}),
    "bgr in colour": (COLOUR, MEDIAN, {"bgr": True, "reference": COLOUR[::-1]}),
    "palette": (Image.fromarray(COLOUR).quantize(16), MEDIAN, {}),
    "png": (saved(COLOUR, "PNG"), MEDIAN, {}),
    "jpeg, exactly": (saved(COLOUR, "JPEG"), {"Steps": MEDIAN, "Output": {"Format": None, "depth": "uint16"}}, {}),
    "to jpeg": (COLOUR, {"output": {"format": "jpeg", "quality": 50}}, {}),
    "stack": (STACK, {"steps": MEDIAN, "input": {"page": "all"}}, {}),
    "stack of one": (STACK[:1], {"input": {"page": "all"}}, {}),
    "colour stack": (np.stack([scene(channels=4)] * 2), {"input": {"page": "all"}}, {"bgr": True}),
    "bands": (BANDS, {"steps": MEDIAN, "input": {"bands": "all"}}, {}),
    "four bands": (BANDS, {"steps": MEDIAN, "input": {"bands": [4, 0, 1, 2]}}, {}),
    "pages of bands": (np.stack([BANDS[..., :4]] * 2), {"input": {"bands": "all", "page": "all"}}, {}),
    "masked": (MASKED, [{"op": "mean"}], {}),
    "masked floats": (MASKED.astype(np.float32) / np.float32(255), [{"op": "mean"}], {}),
    "masked stack": (np.ma.stack([MASKED] * 2), {"steps": MEDIAN, "input": {"page": "all"}}, {}),
    "masked bands": (np.ma.masked_greater(BANDS, 190), {"steps": MEDIAN, "input": {"bands": "all"}}, {}),
    "nodata": (MASKED.filled(255), {"steps": [{"op": "median"}], "input": {"nodata": 255}}, {}),
    "nan": (MASKED.astype(np.float32).filled(np.nan), [{"op": "mean"}], {}),
    "frames": (STACK, [{"op": "average", "frames": "pages"}], {}),
    "two outputs": (scene(), {"steps": [{"op": "negate", "id": "../ü"}], "outputs": ["../ü", "image"]}, {}),
    "named": (scene(), [{"op": "combine", "with": "dark", "mode": "subtract"}], {"images": {"dark": scene(seed=1)}}),
}


@pytest.mark.parametrize(("image", "pipeline", "more"), CASES.values(), ids=CASES)
def test_it_gives_what_the_library_gives(remote, image, pipeline, more):
    expected, result = (caller.process(image, pipeline, **more) for caller in (acutance, remote))
    assert isinstance(result, acutance.Result)
    assert list(result.images) == list(expected.images)
    for name, array in expected.images.items():
        np.testing.assert_array_equal(result.images[name], array, strict=True)
        assert type(result.images[name]) is type(array)
        assert np.array_equal(np.ma.getmaskarray(result.images[name]), np.ma.getmaskarray(array))
    assert result.image.flags.writeable
    assert result.metrics == pytest.approx(expected.metrics)
    assert [step["parameters"] for step in result.steps] == [step["parameters"] for step in expected.steps]
    assert expected.data in (None, result.data)


def test_a_result_can_pass_between_processes(remote):
    result = pickle.loads(pickle.dumps(remote.process(scene(), [{"op": "negate"}])))
    assert np.array_equal(result.image, 255 - scene())


def test_paths_and_open_files_go_in_and_a_file_comes_out(remote, tmp_path):
    (source := tmp_path / "in.png").write_bytes(saved(scene(), "PNG"))
    (pipeline := tmp_path / "steps.json").write_text('[{"op": "median", "size": 5}]', encoding="utf-16")
    with source.open("rb") as file:
        results = [remote.process(str(source), str(pipeline)), remote.process(file, pipeline)]
    for result, name in zip(results, ("out.png", "out.bmp"), strict=True):
        with Image.open(result.save(tmp_path / name)) as written:
            assert np.array_equal(written, ndimage.median_filter(scene(), 5))


def test_compare_and_analyze(remote):
    pair = scene().astype(np.uint16), scene(seed=1).astype(np.uint16)
    options = {"metrics": ["psnr", "ssim", "mae"], "white": 255, "ssim": {"size": 7}}
    assert remote.compare(*pair, **options) == pytest.approx(acutance.compare(*pair, **options))
    options = {"bands": range(2), "nodata": 90}
    pair = BANDS, BANDS[::-1]
    assert remote.compare(*pair, **options) == pytest.approx(acutance.compare(*pair, **options))
    expected = json.loads(json.dumps(acutance.analyze(COLOUR, bgr=True)))
    assert remote.analyze(COLOUR, bgr=True)["statistics"] == expected["statistics"]


@pytest.mark.parametrize(
    ("image", "pipeline", "more"),
    [
        (scene(), [{"op": "invert"}, {"op": "median", "size": 0}], {}),
        (scene(), "[{'op': 'median'}]", {}),
        (scene(), {"op": "median"}, {}),
        (b"plain words", [], {}),
        (b"", [], {}),
        (scene(), [], {"reference": b""}),
        (saved(scene(), "PNG")[:-99], [], {}),
        (STACK, [], {}),
        (np.zeros((4, 4), object), [], {}),
        (scene(), [], {"images": {"reference": scene()}}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_it_raises_what_the_library_raises(remote, image, pipeline, more):
    with pytest.raises(acutance.AcutanceError) as expected:
        acutance.process(image, pipeline, **more)
    with pytest.raises(expected.type) as caught:
        remote.process(image, pipeline, **more)
    assert caught.value.errors == expected.value.errors


def test_a_job_from_a_folder_to_an_archive(remote, tmp_path):
    (folder := tmp_path / "scans/März").mkdir(parents=True)
    large = np.random.default_rng(0).integers(0, 256, (300, 400), np.uint8)  # More than one chunk.
    (folder / "a.png").write_bytes(saved(large, "PNG"))
    (folder / "b.png").write_bytes(b"no image")
    (folder / ".DS_Store").write_bytes(b"clutter")
    job, seen = remote.submit([folder.parent, scene()], [{"op": "negate"}]), []

    end = remote.job(job.id).wait(on_progress=seen.append)
    assert (end.status, end.done, end.failed, end.total, seen[-1]) == ("failed", 2, 1, 3, end)
    assert [item.name for item in job.items()] == ["März/a.png", "März/b.png", "image-2"]
    (failed,) = job.items("failed")
    assert isinstance(failed.error, errors.UnsupportedFormat)
    with pytest.raises(errors.UnsupportedFormat):
        job.result(failed.index)
    assert np.array_equal(job.result(2).image, 255 - scene())
    with zipfile.ZipFile(job.download(tmp_path / "out/results.zip")) as archive:
        assert np.array_equal(Image.open(io.BytesIO(archive.read("März/a.png"))), 255 - large)
    assert job.cancel().status == "failed"
    job.delete()
    with pytest.raises(errors.NotFound):
        job.download(tmp_path / "out/again.zip")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["results.zip"]


def test_a_job_warns_and_a_key_gives_the_same_job(remote):
    with pytest.warns(acutance.AcutanceWarning, match="unused_part.*'dark'"):
        jobs = [remote.submit({"a": scene()}, [], images={"dark": scene()}, idempotency_key="für zwei") for _ in "ab"]
    assert jobs[0].id == jobs[1].id


def test_the_async_twin(server, tmp_path):
    async def use():
        async with acutance.AsyncClient(server.url, trust_env=False) as client:
            result, metrics, analysis = await asyncio.gather(
                client.process(scene(), MEDIAN), client.compare(scene(), scene()), client.analyze(scene())
            )
            assert np.array_equal(result.image, ndimage.median_filter(scene(), 5))
            assert (metrics["identical"], analysis["input"]["width"]) == (True, 64)
            with pytest.raises(errors.InvalidPipeline, match="negate"):
                await client.process(scene(), [{"op": "invert"}])
            job = await client.submit({"a.npy": scene()}, [{"op": "negate"}])
            assert [state async for state in job.progress()][-1].status == "succeeded"
            assert [item.name async for item in job.items()] == ["a.npy"]
            assert np.array_equal((await job.result()).image, 255 - scene())
            with zipfile.ZipFile(await job.download(tmp_path / "results.zip")) as archive:
                assert archive.namelist() == ["a.npy", "metrics.csv"]
            await job.delete()

    asyncio.run(use())


def parameters(function):
    return [(given.name, given.kind, given.default) for given in inspect.signature(function).parameters.values()]


@pytest.mark.parametrize(("blocking", "awaiting"), [(acutance.Client, acutance.AsyncClient), (Job, AsyncJob)])
def test_the_twins_have_the_same_signatures(blocking, awaiting):
    def methods(kind):
        public = [name for name in vars(kind) if not name.startswith("_") or name == "__init__"]
        return {name.replace("aclose", "close"): parameters(getattr(kind, name)) for name in public}

    assert methods(blocking) == methods(awaiting)


@pytest.mark.parametrize("name", ["process", "compare", "analyze"])
def test_its_calls_are_the_librarys_but_for_what_the_service_decides(name):
    local = [given for given in parameters(getattr(acutance, name)) if given[0] not in ("threads", "limits")]
    assert parameters(getattr(acutance.Client, name))[1:] == local


def test_using_it_loads_no_engine(server):
    script = f"""
import sys, numpy, acutance
with acutance.Client({server.url!r}, trust_env=False) as client:
    print(client.process(numpy.zeros((4, 4), "uint8"), [{{"op": "negate"}}]).image.min())
print([name for name in ("numba", "llvmlite", "acutance.engine", "acutance.ops", "fastapi") if name in sys.modules])
"""
    done = subprocess.run([sys.executable, "-c", script], env=environment(), capture_output=True, text=True)
    assert done.stdout == "255\n[]\n", done.stderr


def test_the_manuals_examples(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    Image.fromarray(scene()).save("clean.png")
    Image.fromarray(np.where(scene(seed=1) % 9, scene(), np.uint8(255))).save("noisy.png")
    page = (ROOT / "docs/client.md").read_text(encoding="utf-8").replace("http://localhost:8000", server.url)
    for block in re.findall(r"^```python\n(.*?)^```$", page, re.MULTILINE | re.DOTALL):
        exec(block, {})
    assert acutance.compare("result.png", "clean.png")["psnr"] > acutance.compare("noisy.png", "clean.png")["psnr"] + 10
    assert zipfile.is_zipfile("results.zip")
