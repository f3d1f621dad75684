"""Routes for orchestrators and monitors. They need no key and no worker."""

from typing import Annotated

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from typing_extensions import TypedDict

from acutance.api.openapi.pieces import json_ok, operation
from acutance.api.service import service_of
from acutance.described import about
from acutance.errors import Draining

router = APIRouter(tags=["service"])

_PROMETHEUS = {"200": {"description": "Prometheus text.", "content": {"text/plain": {"schema": {"type": "string"}}}}}


class Health(TypedDict):
    """All is well."""

    status: Annotated[str, about("Always `ok`.", "ok")]


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", **operation("Alive", json_ok(Health)))
async def healthz() -> Response:
    """Answers whenever the service runs, however busy its workers are."""
    return Response(b'{"status":"ok"}', media_type="application/json")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", **operation("Ready", json_ok(Health), (Draining,)))
async def readyz(request: Request) -> Response:
    """Answers 200 once the workers are warm, until the service is told to stop."""
    service = service_of(request)
    if service.is_draining:
        raise Draining("This instance is shutting down. Use another.")
    if not service.pool.is_ready:
        raise Draining("The workers are warming up. Try again shortly.")
    return await healthz()


@router.get("/metrics", **operation("Prometheus metrics", _PROMETHEUS))
def metrics(request: Request) -> Response:
    """Requests, latency, queue depth, time per operation and worker restarts."""
    return Response(generate_latest(service_of(request).monitor.registry), media_type=CONTENT_TYPE_LATEST)
