"""Messages between the service and its own workers: a length, a pickle, and the descriptors of spool files."""

import io
import pickle
import socket
import struct
import sys
from contextlib import suppress
from typing import Any

import numpy as np

from acutance.blobs import SpoolFile
from acutance.errors import AcutanceError
from acutance.pool.spool import SPOOL_THRESHOLD

_LENGTH = struct.Struct("<Q")
MAX_FILES = 8
_READ_BYTES = 1 << 20


class _Pickler(pickle.Pickler):
    def __init__(self, buffer: io.BytesIO) -> None:
        super().__init__(buffer, pickle.HIGHEST_PROTOCOL)
        self.descriptors: list[int] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.number | np.bool_ | np.str_):
            return type(value.item()), (value.item(),)
        if not isinstance(value, SpoolFile):
            return NotImplemented
        self.descriptors.append(value.descriptor)
        return _attached_file, (len(self.descriptors) - 1,)


def _attached_file(index: int) -> SpoolFile:
    raise AssertionError(f"File {index} can only be unpickled with its message.")


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, files: list[SpoolFile], is_trusted: bool) -> None:
        super().__init__(io.BytesIO(data))
        self._files, self._is_trusted = files, is_trusted

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _attached_file.__name__):
            return self._files.__getitem__
        if self._is_trusted:
            return super().find_class(module, name)
        # A pickle may call whatever it names, so a worker that was taken over could run its code in the service.
        found = vars(sys.modules[module]).get(name) if module in sys.modules else None
        if not (isinstance(found, type) and _is_plain_data(found)):
            raise pickle.UnpicklingError(f"A worker's answer may hold only plain data, not {module}.{name}.")
        return found


def _is_plain_data(kind: type) -> bool:
    """A number or text; or one of our errors, named tuples or frozen dataclasses, unless it is a task to be called."""
    is_frozen = getattr(getattr(kind, "__dataclass_params__", None), "frozen", False)
    is_record = (is_frozen or issubclass(kind, tuple | AcutanceError)) and "__call__" not in dir(kind)
    return kind in (bool, int, float, str) or (is_record and kind.__module__.startswith("acutance."))


class Channel:
    """One end of a conversation in which the two sides take turns. The socket may block or not."""

    def __init__(self, connection: socket.socket, trusts_peer: bool) -> None:
        self.socket, self._trusts_peer = connection, trusts_peer
        with suppress(OSError):  # Linux grants what it allows; other systems may refuse.
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SPOOL_THRESHOLD)
        self._pieces: list[bytes] = []
        self._files: list[SpoolFile] = []
        self._missing: int | None = None

    def start_sending(self, message: Any) -> memoryview:
        """Send as much as the socket takes at once, and give the rest."""
        buffer = io.BytesIO()
        buffer.write(bytes(_LENGTH.size))
        pickler = _Pickler(buffer)
        pickler.dump(message)
        length = buffer.tell() - _LENGTH.size
        buffer.seek(0)
        buffer.write(_LENGTH.pack(length))
        frame = memoryview(buffer.getvalue())
        if pickler.descriptors:
            return frame[socket.send_fds(self.socket, [frame], pickler.descriptors) :]
        return frame[self.socket.send(frame) :]

    def send(self, message: Any) -> None:
        if rest := self.start_sending(message):
            self.socket.sendall(rest)

    def read_some(self) -> bool:
        """True once a whole message has come. Raises `EOFError` if the other side has gone."""
        data, descriptors, _, _ = socket.recv_fds(self.socket, _READ_BYTES, MAX_FILES)
        self._files += [SpoolFile(descriptor) for descriptor in descriptors]
        if not data:
            raise EOFError
        if self._missing is None:
            (self._missing,), data = _LENGTH.unpack_from(data), data[_LENGTH.size :]
        self._pieces.append(data)
        self._missing -= len(data)
        return self._missing == 0

    def take(self) -> Any:
        data, files = b"".join(self._pieces), self._files
        self._pieces, self._files, self._missing = [], [], None
        return _Unpickler(data, files, self._trusts_peer).load()

    def receive(self) -> Any:
        while not self.read_some():
            pass
        return self.take()
