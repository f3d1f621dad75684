"""The service's settings. Each is a flag of `acutance serve` and an `ACUTANCE_…` environment variable."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

PREFIX = "ACUTANCE_"


def setting(default: Any, description: str, *, shown: str | None = None, secret: bool = False, **bounds: float) -> Any:
    """`shown` says in words what a default of None comes to."""
    return field(default=default, repr=not secret, metadata={"help": description, "shown": shown, "bounds": bounds})


@dataclass(frozen=True)
class Settings:
    host: str = setting("127.0.0.1", "The address to listen on.")
    port: int = setting(8000, "The port to listen on.", min=0, max=65535)
    workers: int | None = setting(None, "Worker processes.", shown="the usable CPUs", min=1, max=1024)
    queue_size: int | None = setting(None, "Requests that may wait for a worker.", shown="16 per worker", min=0)
    timeout_seconds: float = setting(60, "The deadline of a request's work.", min=0.001, max=1e6)
    job_timeout_seconds: float = setting(900, "The deadline of each image in a job.", min=0.001, max=1e6)
    max_upload_bytes: int = setting(512 << 20, "The largest request body.", min=1)
    max_pixels: int = setting(
        250_000_000, "Pixels over all images and pages of a request. Of a file that runs in slabs, one slab.", min=1
    )
    max_steps: int = setting(64, "Steps in a pipeline.", min=1)
    max_window: int = setting(511, "The longest side of a window, kernel or PSF.", min=1)
    max_memory_bytes: int | None = setting(
        None, "The memory that the whole service keeps within.", shown="the container's limit", min=512 << 20
    )
    formats: str = setting("", "Comma-separated formats that may be read, such as png,jpeg,tiff.", shown="all")
    drain_seconds: float = setting(0, "How long to serve on after SIGTERM, with /readyz failing.", min=0, max=3600)
    api_keys: str = setting("", "Comma-separated keys. If set, /v1 needs one of them.", secret=True)
    root_path: str = setting("", "The path prefix under which a gateway serves the service.")
    cors_origins: str = setting("", "Comma-separated origins whose pages may call the service, or *.")
    forwarded_allow_ips: str = setting("127.0.0.1", "Gateways whose X-Forwarded-For and -Proto are believed, or *.")
    data_dir: Path | None = setting(None, "Where jobs are kept.", shown="the user's data folder")  # noqa: RUF009
    job_ttl_hours: float = setting(24, "How long a finished job is kept.", min=0, max=1e6)
    broker_url: str = setting("", "RabbitMQ or Redis, for jobs on a Celery cluster.", secret=True)
    database_url: str = setting("", "PostgreSQL, for job records. Default: SQLite in the data folder.", secret=True)
    storage_url: str = setting("", "S3 or a shared folder, for job files. Default: the data folder.", secret=True)


SECRET_FLAGS = {f"--{each.name.replace('_', '-')}" for each in fields(Settings) if not each.repr}


def comma_separated(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]
