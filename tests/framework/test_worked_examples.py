"""The ops in docs/contributing.md work as printed. They run in a process of their own, since an op registers itself."""

import re
import subprocess
import sys

from tests.servers import ROOT, environment

CHECKS = """
import pytest
from scipy import ndimage
from tests.support import run, scene


class Careless(LocalRange):
    op: Literal["careless"] = "careless"

    def filter(self, source, context):
        return Filter(lambda padded, out, _top: _ranges(padded, out))


pixels = scene(channels=3)
assert np.array_equal(run(pixels, {"op": "solarize"}), np.minimum(pixels, 255 - pixels))
expected = ndimage.morphological_gradient(pixels, (3, 5, 1))
assert np.array_equal(run(pixels, {"op": "local_range", "size": [3, 5]}), expected)
with pytest.raises(TypeError, match="careless has a window, so its Filter needs margins"):
    run(pixels, {"op": "careless"})
"""


def test_the_examples_give_the_right_pixels_and_forgotten_margins_are_named(tmp_path):
    page = (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
    script = tmp_path / "examples.py"
    script.write_text("\n".join([*re.findall(r"```python\n(.*?)```", page, re.DOTALL), CHECKS]), encoding="utf-8")
    command = [sys.executable, "-c", "import runpy, sys; runpy.run_path(sys.argv[1], run_name='examples')", script]
    done = subprocess.run(command, env=environment(), cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
