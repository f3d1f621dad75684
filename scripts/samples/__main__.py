"""Writes every sample to samples/, and its truth under the same name to samples/truth/."""

from pathlib import Path

from scripts.samples import SAMPLES, encoded

Path("samples/truth").mkdir(parents=True, exist_ok=True)
for name, make in SAMPLES.values():
    sample = make()
    Path("samples", name).write_bytes(encoded(name, sample.image))
    Path("samples/truth", name).write_bytes(encoded(name, sample.truth))
