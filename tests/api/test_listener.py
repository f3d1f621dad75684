import socket
import sys

import pytest

from acutance.api.listener import has_callers_waiting, ignore_new_callers, listen


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has socket filters.")
def test_an_earlier_caller_is_still_served_and_a_later_one_is_refused_and_not_reset():
    with listen("127.0.0.1", 0) as listener, socket.socket() as earlier, socket.socket() as later:
        earlier.connect(listener.getsockname())
        ignore_new_callers(listener)
        later.setblocking(False)
        later.connect_ex(listener.getsockname())
        earlier.sendall(b"request")
        assert has_callers_waiting(listener)
        with listener.accept()[0] as accepted:
            assert accepted.recv(9) == b"request"
        assert not has_callers_waiting(listener)
        listener.close()
        later.settimeout(10)
        with pytest.raises(ConnectionRefusedError):
            later.recv(1)
