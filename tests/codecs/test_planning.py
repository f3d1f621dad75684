import subprocess
import sys
from pathlib import Path

import pytest

from acutance import codecs
from acutance.errors import InvalidPipeline
from acutance.image import FULL_SCALE, Shape
from tests.codecs.files import codes


def plan(upload_format="png", source_depth="uint8", **changes):
    fields = {"format": None, "depth": None, "white": FULL_SCALE[source_depth], "white_declared": False}
    fields |= {"shape": Shape(10, 10, 3), "has_alpha": False, "page_count": 1}
    return codecs.plan_output(upload_format=upload_format, source_depth=source_depth, **fields | changes)


@pytest.mark.parametrize(
    ("upload_format", "changes", "expected"),
    [
        *[(format, {}, format) for format in codecs.MEDIA_TYPES],
        ("gif", {}, "png"),
        ("heic", {"source_depth": "uint16"}, "png"),
        ("jpeg", {"depth": "uint16"}, "png"),
        ("jpeg", {"has_alpha": True}, "png"),
        ("jpeg", {"depth": "float32"}, "tiff"),
        ("jpeg2000", {"source_depth": "int16"}, "tiff"),
        ("webp", {"shape": Shape(1, 20_000, 3)}, "png"),
        ("gif", {"page_count": 2}, "tiff"),
    ],
)
def test_the_default_format_holds_the_result(upload_format, changes, expected):
    result = plan(upload_format, **changes)
    assert (result.format, result.notices) == (expected, [])


@pytest.mark.parametrize(
    ("changes", "depth", "white", "notices"),
    [
        ({"format": "png"}, "uint16", 65535, ["levels_rescaled"]),
        ({"format": "tiff"}, "uint16", 65535, ["levels_rescaled"]),
        ({"format": "png", "white_declared": True}, "uint16", 4095, []),
        ({"format": "pnm"}, "uint16", 4095, []),
        ({"format": "npy"}, "uint16", 4095, []),
        ({"format": "npy", "depth": "uint8"}, "uint8", 255, []),
        ({"format": "npy", "depth": "int16", "white_declared": True}, "int16", 32767, []),
        ({"format": "tiff", "depth": "float32"}, "float32", 4095, []),
        ({"format": "png", "depth": "float32"}, "uint16", 65535, ["depth_reduced"]),
        ({"format": "png", "depth": "int16"}, "uint16", 65535, ["depth_reduced"]),
        ({"format": "jpeg", "white_declared": True}, "uint8", 255, ["depth_reduced"]),
    ],
)
def test_levels_of_twelve_bit_data(changes, depth, white, notices):
    result = plan("pnm", "uint16", white=4095, **changes)
    assert (result.depth, result.white, codes(result)) == (depth, white, notices)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"format": "jpeg", "page_count": 3}, "one page"), ({"format": "webp", "shape": Shape(16384, 1, 3)}, "16,383")],
)
def test_an_impossible_format_is_refused(changes, cause):
    with pytest.raises(InvalidPipeline, match=cause) as refusal:
        plan(**changes)
    assert refusal.value.errors[0].pointer == "/output/format"


def test_libraries_load_on_warming_and_not_on_import():
    script = (
        "import sys; from acutance import codecs\n"
        "loaded = lambda: sum(name in sys.modules for name in ('PIL', 'tifffile', 'pillow_heif', 'simplejpeg'))\n"
        "print(loaded()); codecs.warm_up(); print(loaded())"
    )
    source = Path(codecs.__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=source).split() == [b"0", b"4"]
