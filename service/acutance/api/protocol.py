"""HTTP/1.1 for callers that offer to switch protocol, as Java's HttpClient and `curl --http2` do on every request."""

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol


class DecliningUpgrades(HttpToolsProtocol):
    """Answers a request with an `Upgrade` header as if it had none, which RFC 9110 allows.

    httptools takes whatever follows the headers of such a request for the new protocol, so the body would be lost.
    Uvicorn's other parser, h11, keeps the body, but took 0.24 ms of CPU for a small request where this takes 0.12,
    and 50 ms for 20 MB where this takes 30.
    """

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        while data:
            try:
                self.parser.feed_data(data)
                return
            except httptools.HttpParserError:
                self.send_400_response("Invalid HTTP request received.")
                return
            except httptools.HttpParserUpgrade as offer:
                if not self._should_upgrade():  # CONNECT, which has been refused already.
                    return
                data = self._head_without_offer() + data[offer.args[0] :]
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # As Uvicorn sets it.

    def _should_upgrade(self) -> bool:
        """While this is true, Uvicorn starts no work on the request."""
        return any(name == b"upgrade" for name, _ in self.headers)

    def _head_without_offer(self) -> bytes:
        first = b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, self.parser.get_http_version().encode())
        headers = [b"%b: %b" % (name, value) for name, value in self.headers if name != b"upgrade"]
        return b"\r\n".join([first, *headers, b"", b""])
