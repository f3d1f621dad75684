import numpy as np
import pytest

from acutance.compiler import cache
from acutance.compiler.jit import INT, Kernel


def doubled(number):
    return 2 * number


@pytest.fixture
def fresh_kernel():
    cache.cache_folder.cache_clear()
    yield lambda: Kernel(doubled, [(INT,)], reorder=False)
    cache.cache_folder.cache_clear()


def test_a_compiled_kernel_is_kept_and_a_damaged_entry_is_compiled_again(fresh_kernel, tmp_path, monkeypatch):
    monkeypatch.setenv("ACUTANCE_KERNEL_CACHE", str(tmp_path))
    assert not fresh_kernel().is_cached()
    assert fresh_kernel()(4) == 8
    assert fresh_kernel().is_cached()
    for entry in tmp_path.rglob("*.nb?"):
        entry.write_bytes(b"damaged")
    assert fresh_kernel()(5) == 10


def test_a_user_with_no_home_can_still_run_kernels(fresh_kernel, monkeypatch):
    def no_home(_name):
        raise RuntimeError

    monkeypatch.delenv("ACUTANCE_KERNEL_CACHE", raising=False)
    monkeypatch.setattr(cache, "user_cache_path", no_home)
    assert fresh_kernel()(4) == 8
    assert not fresh_kernel().is_cached()


def test_a_call_with_unlisted_types_fails_and_does_not_compile(fresh_kernel, tmp_path, monkeypatch):
    monkeypatch.setenv("ACUTANCE_KERNEL_CACHE", str(tmp_path))
    with pytest.raises(TypeError, match="No matching definition"):
        fresh_kernel()(np.zeros(3))
