"""Times whole requests beside other libraries: `python -m benchmarks.requests [ROW…] [--photo FILE] [--cpu-time]`.

The caller, the service and the peers share one core. A peer decodes, filters and encodes in this process, with no
server round it.
"""

import os

# Thread pools read these as they load, so they are set before the peers are imported.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VIPS_CONCURRENCY"):
    os.environ[_variable] = "1"
