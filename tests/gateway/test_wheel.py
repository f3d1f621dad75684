"""The package as it is installed, away from the checkout. Its dependencies are those of the running Python."""

import subprocess
import sys

import numpy as np
from scipy import ndimage

from tests.servers import ROOT, environment
from tests.support import scene


def files_in(folder):
    return {file.relative_to(folder) for file in folder.rglob("*.*") if "__pycache__" not in file.parts}


def test_the_wheel_holds_every_file_and_its_command_runs(tmp_path):
    site = tmp_path / "site"
    subprocess.run([sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, ROOT], check=True)
    assert files_in(site / "acutance") == files_in(ROOT / "service/acutance")

    np.save(tmp_path / "scene.npy", scene())
    command = [site / "bin/acutance", "run", "scene.npy", "--pipeline", '[{"op": "median"}]', "--output", "out.npy"]
    subprocess.run(command, cwd=tmp_path, env=environment() | {"PYTHONPATH": str(site)}, check=True)
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), ndimage.median_filter(scene(), 3))
