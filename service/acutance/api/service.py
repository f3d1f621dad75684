"""What the routes of one running service share."""

from dataclasses import dataclass

from starlette.requests import HTTPConnection

from acutance.api.monitor import Monitor
from acutance.jobs.manager import Jobs
from acutance.pool.pool import Pool
from acutance.settings import Settings


@dataclass(eq=False)
class Service:
    settings: Settings
    pool: Pool
    monitor: Monitor
    jobs: Jobs
    is_draining: bool = False
    """It has been told to stop. /readyz fails, and all else is still served."""
    is_closing: bool = False
    """It has stopped listening, and waits for the requests that it has."""
    accepted: int = 0
    """Requests under /v1 that have not been answered in full."""
    held_bytes: int = 0
    """The bodies of those requests, in memory or spooled."""


def service_of(request: HTTPConnection) -> Service:
    return request.app.state.service
