"""Two replicas behind nginx, restarted in turn while callers keep them busy."""

import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest

from tests.gateway.nginx import running_gateway
from tests.servers import from_npy, post, running_service, wait_for
from tests.support import scene

MAX_REQUESTS = 50_000
SIDES = (16, 16, 16, 16, 64, 700)
"""One caller each. The last body is larger than nginx's buffer, so it could not be sent a second time."""


@pytest.mark.parametrize("drain_seconds", [0, 1])
def test_a_rolling_restart_under_load_loses_no_request(drain_seconds):
    outcomes, is_over = [], threading.Event()

    def call(client, image):
        while not is_over.is_set() and len(outcomes) < MAX_REQUESTS:
            reply = post(client, "/v1/ops/negate", image=image)
            is_wrong = reply.is_success and not np.array_equal(from_npy(reply.content), 255 - image)
            outcomes.append("wrong" if is_wrong else reply.status_code)
            time.sleep(0.02)

    def served(replica):
        return sum(line.get("status") == 200 for line in replica.log())

    with ExitStack() as stack:

        def start(port=0):
            return stack.enter_context(running_service(workers=1, port=port, drain_seconds=drain_seconds))

        replicas = [start(), start()]
        gateway = stack.enter_context(running_gateway(replicas[0].url, second_url=replicas[1].url))
        threads = stack.enter_context(ThreadPoolExecutor(len(SIDES)))
        callers = [threads.submit(call, gateway.client, scene(side, side)) for side in SIDES]
        try:
            for old in replicas:
                wait_for(lambda old=old: served(old) > 20)
                old.process.terminate()
                assert old.process.wait(30) == 0
                new = start(old.client.base_url.port)
            wait_for(lambda: served(new) > 20)
        finally:
            is_over.set()
        for caller in callers:
            caller.result()
    print(Counter(outcomes))
    assert set(outcomes) == {200}
