"""The light and page ops beside the JPEG round trip that every request pays: `python -m benchmarks.enhancing PHOTO`."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from acutance.pool.allocator import reuse_freed_memory
from benchmarks.speed.enhancing import ROWS


def _seconds(work: Callable[[], Any]) -> float:
    """The least processor time of three runs, summed over threads."""
    times = []
    for _ in range(3):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path, help="a colour JPEG of about 12 megapixels")
    file = np.frombuffer(parser.parse_args().photo.read_bytes(), np.uint8)
    cv2.setNumThreads(1)
    reuse_freed_memory()
    photo = cv2.imdecode(file, cv2.IMREAD_COLOR_RGB)
    round_trip = _seconds(lambda: cv2.imencode(".jpg", cv2.imdecode(file, cv2.IMREAD_COLOR)))
    print("| Work | Seconds | JPEG round trips |\n| --- | ---: | ---: |")
    print(f"| OpenCV decodes and encodes the JPEG | {round_trip:.2f} | 1 |")
    for row in ROWS:
        seconds = _seconds(row.ours(row.prepare(photo) if row.prepare else photo))
        print(f"| {row.work} | {seconds:.2f} | {seconds / round_trip:.1f} |", flush=True)


if __name__ == "__main__":
    main()
