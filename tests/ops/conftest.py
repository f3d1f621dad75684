import pytest

from acutance.pipeline import repeats


@pytest.fixture(autouse=True)
def _plan_every_call(monkeypatch):
    """These tests switch routes between calls, which a kept plan would not notice."""
    monkeypatch.setattr(repeats, "repeat", lambda *_call: None)
