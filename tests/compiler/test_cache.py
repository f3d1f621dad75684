"""The kernel cache keeps machine code, and never gives it to code that has changed."""

import os
import subprocess
import sys

import numpy as np
import pytest

from acutance.compiler import cache
from acutance.compiler.fingerprint import fingerprint
from acutance.compiler.jit import INT, Kernel, reads
from tests.servers import ROOT


def doubled(number):
    return 2 * number


def first(samples):
    return samples[0, 0]


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("ACUTANCE_KERNEL_CACHE", str(tmp_path))
    return lambda: Kernel(doubled, [(INT,)], reorder=False)


def test_a_compiled_kernel_is_kept_and_a_damaged_entry_is_compiled_again(fresh_kernel, tmp_path):
    assert not fresh_kernel().is_cached()
    assert fresh_kernel()(4) == 8
    assert fresh_kernel().is_cached(), "Numba's cache has changed: see compiler/numba_internals.py."
    assert sum(fresh_kernel().load().stats.cache_hits.values()) == 1, "See compiler/numba_internals.py."
    for entry in tmp_path.rglob("*.nb?"):
        entry.write_bytes(b"damaged")
    assert fresh_kernel()(5) == 10


def test_a_user_with_no_home_can_still_run_kernels(fresh_kernel, monkeypatch):
    def no_home(_name):
        raise RuntimeError

    monkeypatch.delenv("ACUTANCE_KERNEL_CACHE")
    monkeypatch.setattr(cache, "user_cache_path", no_home)
    assert fresh_kernel()(4) == 8
    assert not fresh_kernel().is_cached()


@pytest.mark.usefixtures("fresh_kernel")
def test_a_call_with_unlisted_types_says_what_is_wrong_and_does_not_compile():
    kernel = Kernel(first, [(reads(np.float32, 2),)], reorder=False)
    with pytest.raises(TypeError, match="`samples` to be C-contiguous"):
        kernel(np.zeros((3, 4), np.float32).T)
    with pytest.raises(TypeError, match=r"given array\(float64, 2d, C\). It takes .*float32"):
        kernel(np.zeros((3, 4)))


@pytest.mark.usefixtures("fresh_kernel")
def test_a_kernel_that_borrows_counts_no_references():
    def code(borrow):
        compiled = Kernel(first, [(reads(np.float32, 2),)], reorder=False, borrow=borrow).load()
        return "".join(compiled.inspect_llvm().values())

    assert "@NRT_decref" in code(borrow=False)
    assert "@NRT_decref" not in code(borrow=True), "See compiler/numba_internals.py."


HELPER = """
from acutance.compiler.jit import subroutine
GAIN = {gain}

@subroutine
def inner(number):
    return number + {offset}

@subroutine
def scaled(number):
    return GAIN * inner(number)
"""


def test_an_edit_to_a_relatively_imported_helper_is_never_hidden(tmp_path):
    package = tmp_path / "plugin"
    package.mkdir()
    (package / "loop.py").write_text(
        "from acutance.compiler.jit import INT, kernel\nfrom .helper import scaled\n"
        "@kernel((INT,))\ndef run(number):\n    return scaled(number)\n"
    )
    path = os.pathsep.join([str(tmp_path), str(ROOT / "service")])
    environment = os.environ | {"ACUTANCE_KERNEL_CACHE": str(tmp_path / "cache"), "PYTHONPATH": path}

    def answer(**values):
        (package / "helper.py").write_text(HELPER.format(**values))
        script = "from plugin.loop import run; print(run.is_cached(), run(10))"
        return subprocess.check_output([sys.executable, "-B", "-c", script], env=environment, text=True).strip()

    assert answer(gain=2, offset=0) == "False 20"
    assert answer(gain=2, offset=1) == "False 22"
    assert answer(gain=2, offset=0) == "True 20"


@pytest.mark.parametrize(
    "source",
    [
        "N = {}\ndef run(): return N",
        "import numpy as np\nN = np.array([0.5] * 2000 + [{}] + [0.5] * 2000)\ndef run(): return N[2000]",
        "def helper(n={}): return n\ndef run(): return helper()",
        "def make(n): return lambda: n\nhelper = make({})\ndef run(): return helper()",
        "import types\nother = types.ModuleType('other')\nother.N = {}\ndef run(): return other.N",
        "import types\nother = types.ModuleType('other')\nother.N = {}\ndef run(): return getattr(other, 'N')",
        "import functools\n@functools.cache\ndef helper(): return {}\ndef run(): return helper()",
        "class Shape:\n    @property\n    def side(self): return {}\ndef run(): return Shape().side",
        "class Shape:\n    def __init__(self, n): self.n = n\nONE = Shape({})\ndef run(): return ONE.n",
        "CASES = dict(a=[({},)])\ndef run(): return [CASES[key] for key in 'a']",
    ],
)
def test_the_fingerprint_follows_every_way_to_a_value(source):
    def of(number):
        namespace = {"__name__": "plugin"}
        exec(source.format(number), namespace)
        return fingerprint(namespace["run"])

    assert of(1) == of(1) != of(2)


def test_the_fingerprints_of_the_real_kernels_are_the_same_in_every_process():
    script = (
        "from acutance.ops import all_ops; from acutance.compiler.jit import KERNELS; all_ops();"
        "print([kernel._folder.name for kernel in KERNELS])"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT / "service")}
    one, other = (
        subprocess.check_output([sys.executable, "-c", script], env=environment | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert one == other
    assert one.count(b"-") > 50
