"""The listening socket: opening it, and closing it without breaking a connection that is just being made."""

import ctypes
import select
import socket
import struct
import sys
from contextlib import suppress

from acutance.errors import BadRequest

_ATTACH_FILTER = 26
# A classic BPF program, which sees a packet from its TCP header on: (operation, jump if true, jump if false, operand).
_DROP_SYN = (
    (0x30, 0, 0, 13),  # Load the byte of flags.
    (0x45, 0, 1, 0x02),  # Is SYN set?
    (0x06, 0, 0, 0),  # Then drop the packet,
    (0x06, 0, 0, 0xFFFFFFFF),  # else keep it whole.
)


def listen(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family, backlog=2048, dualstack_ipv6=host == "::")
    except OSError as error:
        raise BadRequest(
            f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --host or --port."
        ) from None


def ignore_new_callers(listener: socket.socket) -> None:
    """Linux resets the connections that it has made and we have not yet accepted, when the listener closes.

    A gateway cannot retry those, as it may have sent the body. From now on none is begun: the caller asks again a
    second later, is refused, and can safely go elsewhere.
    """
    if sys.platform == "linux":
        program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *line) for line in _DROP_SYN))
        where = struct.pack("HP", len(_DROP_SYN), ctypes.addressof(program))
        with suppress(OSError):  # Some sandboxes have no filters.
            listener.setsockopt(socket.SOL_SOCKET, _ATTACH_FILTER, where)


def has_callers_waiting(listener: socket.socket) -> bool:
    poll = select.poll()
    poll.register(listener, select.POLLIN)
    return bool(poll.poll(0))
