"""TLS to the broker. Left alone, Celery's libraries check no certificate for Redis, and no host name for RabbitMQ."""

import ssl
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from acutance.errors import BadRequest

_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_CHAIN_CHECKS = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL, "none": ssl.CERT_NONE}


def split_tls(url: str) -> tuple[str, dict[str, Any] | None]:
    """The URL without its `ssl…` options, which would replace ours, and the value of Celery's `broker_use_ssl`."""
    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query))
    given = {name: query.pop(name) for name in list(query) if name == "ssl" or name.startswith("ssl_")}
    if not given and parts.scheme not in ("amqps", "rediss"):
        return url, None
    given.pop("ssl", None)
    for name in _FILES:
        if name in given and not Path(given[name]).is_file():
            raise BadRequest(f"The {name} of ACUTANCE_BROKER_URL names no file. Give the path of a PEM file.")
    chain = _CHAIN_CHECKS.get(given.pop("ssl_cert_reqs", "required").lower().removeprefix("cert_"))
    if chain is None:
        raise BadRequest("The ssl_cert_reqs of ACUTANCE_BROKER_URL is not known. Leave it out, or set it to none.")
    checks_name = given.pop("ssl_check_hostname", "").lower() != "false" and chain != ssl.CERT_NONE
    rest = url.partition("?")[0] + (f"?{urlencode(query)}" if query else "")
    if parts.scheme.startswith("redis"):
        return rest, given | {"ssl_cert_reqs": chain, "ssl_check_hostname": checks_name}
    if given.keys() - set(_FILES):
        known = ", ".join((*_FILES, "ssl_cert_reqs", "ssl_check_hostname"))
        raise BadRequest(f"ACUTANCE_BROKER_URL has an ssl_ option that AMQP does not take. Use only {known}.")
    options: dict[str, Any] = {name.removeprefix("ssl_"): path for name, path in given.items()}
    return rest, options | {"cert_reqs": chain} | ({"server_hostname": parts.hostname} if checks_name else {})
