"""Private instances of PostgreSQL, RabbitMQ, Redis and moto's S3, each on loopback with a folder of its own."""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

import httpx2 as httpx
import psutil

from tests.servers import wait_for

HOST = "127.0.0.1"
PASSWORD = "not-for-the-log"


def free_port():
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


def program(name, *folders):
    path = shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ["PATH"]]))
    assert path, f"{name} is missing. On Debian: apt-get install postgresql rabbitmq-server redis-server"
    return path


def kill_with_descendants(process):
    if process.poll() is None:
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


class Daemon:
    """Keeps its port and its folder over a restart."""

    def __init__(self, *flags):
        self.flags = flags
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="acutance-test-")), free_port()
        self.processes = []
        self.options = {}

    def __enter__(self):
        try:
            self.prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def prepare(self):
        pass

    def start(self):
        with (self.folder / "log").open("ab") as log:
            for command in self.commands():
                options = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, "cwd": self.folder} | self.options
                self.processes.append(subprocess.Popen(list(map(str, command)), **options))

        def is_up():
            assert all(process.poll() is None for process in self.processes), (self.folder / "log").read_text()
            return self.answers()

        wait_for(is_up, 180)

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0

    def kill(self):
        while self.processes:
            kill_with_descendants(self.processes.pop())

    def stop(self):
        self.kill()


class Postgres(Daemon):
    def prepare(self):
        self._bin = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        if os.geteuid() == 0:  # It refuses to run as root.
            user = pwd.getpwnam("nobody")
            os.chown(self.folder, user.pw_uid, user.pw_gid)
            self.options = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
        command = [program("initdb", *self._bin), "data", "-U", "acutance", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run([*command, "--no-locale"], cwd=self.folder, check=True, capture_output=True, **self.options)

    def commands(self):
        return [[program("postgres", *self._bin), "-D", "data", "-h", HOST, "-p", self.port, "-k", "", *self.flags]]

    def answers(self):
        import psycopg

        with suppress(psycopg.OperationalError), psycopg.connect(self._url("postgres")):
            return True
        return False

    def stop(self):
        """With no checkpoint, as in a crash, but with its shared memory freed."""
        for process in self.processes:
            process.send_signal(signal.SIGQUIT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(15)
        self.kill()

    def new_database(self):
        import psycopg

        name = f"jobs_{uuid.uuid4().hex}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, database):
        return f"postgresql://acutance:{PASSWORD}@{HOST}:{self.port}/{database}"


class Redis(Daemon):
    """It saves nothing, so a restart loses every message."""

    @property
    def url(self):
        return f"redis://:{PASSWORD}@{HOST}:{self.port}/0"

    def commands(self):
        return [[program("redis-server"), "--bind", HOST, "--port", self.port, "--save", "", "--requirepass", PASSWORD]]


class RabbitMq(Daemon):
    @property
    def url(self):
        return f"amqp://acutance:{PASSWORD}@{HOST}:{self.port}//"

    def prepare(self):
        self._mapper_port = free_port()
        settings = f"listeners.tcp.1 = {HOST}:{self.port}\ndefault_user = acutance\ndefault_pass = {PASSWORD}\n"
        (self.folder / "rabbitmq.conf").write_text(settings)
        (self.folder / "plugins").write_text("[].")
        own = {
            "NODENAME": f"test{self.port}@localhost", "DIST_PORT": free_port(), "LOGS": "-",
            "CONFIG_FILE": self.folder / "rabbitmq.conf", "CONF_ENV_FILE": self.folder / "none",
            "ADVANCED_CONFIG_FILE": self.folder / "none.config", "ENABLED_PLUGINS_FILE": self.folder / "plugins",
            "MNESIA_BASE": self.folder / "data", "LOG_BASE": self.folder / "logs",
            "SERVER_ADDITIONAL_ERL_ARGS": "+S 1:1",
        }  # fmt: skip
        self.options["env"] = {f"RABBITMQ_{name}": str(value) for name, value in own.items()} | {
            "PATH": os.environ["PATH"],
            "HOME": str(self.folder),
            "LANG": "C.UTF-8",
            "ERL_EPMD_ADDRESS": HOST,
            "ERL_EPMD_PORT": str(self._mapper_port),
            "ERL_FLAGS": "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
        }

    def commands(self):
        mapper = [program("epmd"), "-address", HOST, "-port", self._mapper_port]
        return [mapper, [program("rabbitmq-server", "/usr/lib/rabbitmq/bin")]]


class TlsRedis(Redis):
    """Made with the path of a PEM file that holds its key and certificate."""

    def commands(self):
        tls = ["--port", 0, "--tls-port", self.port, "--tls-cert-file", *self.flags, "--tls-key-file", *self.flags]
        return [[*super().commands()[0], *tls, "--tls-auth-clients", "no"]]


class TlsRabbitMq(RabbitMq):
    """Made with the path of a PEM file that holds its key and certificate."""

    def prepare(self):
        super().prepare()
        file = self.folder / "rabbitmq.conf"
        tls = "".join(f"ssl_options.{name} = {self.flags[0]}\n" for name in ("certfile", "keyfile"))
        file.write_text(file.read_text().replace("listeners.tcp.1", "listeners.tcp = none\nlisteners.ssl.1") + tls)


class S3(Daemon):
    def commands(self):
        return [[sys.executable, "-m", "moto.server", "-H", HOST, "-p", self.port]]

    def new_bucket(self):
        name, endpoint = f"jobs-{uuid.uuid4().hex}", f"http://{HOST}:{self.port}"
        httpx.put(f"{endpoint}/{name}", trust_env=False, timeout=60).raise_for_status()
        return f"s3://key:{PASSWORD}@{name}/acutance?endpoint={endpoint}&region=us-east-1"
