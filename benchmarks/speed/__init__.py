"""Times the library call beside other libraries: `python -m benchmarks.speed [FILTER…] [--quick] [--markdown]`.

Every module here that has a list named `ROWS` is found by itself:

    ROWS = [
        Row(
            "median 7×7",
            [{"op": "median", "size": 7, "border": "replicate"}],
            [Peer("OpenCV", lambda photo: cv2.medianBlur(photo, 7), tolerance=0)],
        ),
    ]

A filter picks the rows whose module it names, or whose work or ops contain it.
"""

import os

# Thread pools read these as they load, so they are set before any module of rows imports its peers.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VIPS_CONCURRENCY"):
    os.environ[_variable] = "1"
