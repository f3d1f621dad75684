"""Starts a real nginx, on loopback, from the configuration that the compose file mounts."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx2 as httpx

from tests.servers import ROOT, wait_for

TEMPLATE = ROOT / "deploy/nginx/acutance.conf.template"
_TEMPORARY = ("client_body", "proxy", "fastcgi", "scgi", "uwsgi")


@dataclass
class Gateway:
    origin: str
    client: httpx.Client
    """Its base address holds the prefix."""
    log_file: Path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running_gateway(upstream_url, prefix="", max_body_bytes=512 << 20, timeout_seconds=130, second_url=None):
    """A `second_url` stands for a second address of the upstream's name."""
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    assert nginx, "These tests need nginx. On Debian: apt-get install nginx-light."
    port = free_port()
    variables = {
        "LISTEN": f"127.0.0.1:{port}",
        "UPSTREAM": upstream_url.removeprefix("http://"),
        "PREFIX": prefix,
        "MAX_BODY_BYTES": max_body_bytes,
        "TIMEOUT_SECONDS": timeout_seconds,
    }
    site = re.sub(r"\$\{GATEWAY_(\w+)\}", lambda match: str(variables[match[1]]), TEMPLATE.read_text())
    if second_url:
        line = re.search(r"server 127.*;", site)[0]
        site = site.replace(line, line + line.replace(variables["UPSTREAM"], second_url.removeprefix("http://")))
    with tempfile.TemporaryDirectory() as folder:
        paths = "".join(f"{name}_temp_path {folder}/{name}; " for name in _TEMPORARY)
        main, log_file = Path(folder, "nginx.conf"), Path(folder, "log")
        main.write_text(f"daemon off; pid {folder}/pid; events {{}} http {{ access_log off; {paths}\n{site}}}")
        with log_file.open("wb") as log:
            process = subprocess.Popen([nginx, "-e", "stderr", "-p", folder, "-c", main], stdout=log)
        try:
            wait_for(lambda: process.poll() is not None or _is_listening(port))
            assert process.poll() is None, "nginx did not start."
            origin = f"http://127.0.0.1:{port}"
            with httpx.Client(base_url=origin + prefix, timeout=120, trust_env=False) as client:
                yield Gateway(origin, client, log_file)
        finally:
            process.terminate()
            process.wait()
