"""Builds the ASGI application."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager
from functools import cache, partial

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware

from acutance.api import WORKER_MODULES
from acutance.api.exchanges import DiscardUnreadBody, HeadAsGet
from acutance.api.middleware import Guard, Observe
from acutance.api.monitor import Monitor
from acutance.api.openapi.document import build_document
from acutance.api.problems import problem_response
from acutance.api.routes import docs, health, images, jobs, ops, workbench
from acutance.api.service import Service
from acutance.api.traces import Trace
from acutance.errors import BadRequest, MethodNotAllowed, NotFound, quoted
from acutance.jobs.manager import Jobs
from acutance.jobs.places import Places
from acutance.pool.pool import Pool
from acutance.settings import Settings, comma_separated

ROUTERS = (images.router, ops.router, jobs.router, health.router, docs.router, workbench.router)

_EXPOSED_HEADERS = [
    "Content-Disposition", "Location", "Retry-After", "Server-Timing", "X-Request-ID", "X-Warnings",
    *(f"X-Metric-{name}" for name in ("PSNR", "SSIM", "MSE", "MAE", "SNR", "MS-SSIM")),
]  # fmt: skip


def create_app(settings: Settings | None = None, pool: Pool | None = None) -> FastAPI:
    """The workers start with the application, unless a `pool` that is already warming up is given."""
    chosen = settings or Settings()
    places = Places.of(chosen)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        workers = pool or Pool(chosen, preload=WORKER_MODULES)
        try:
            workers.start()
            monitor = Monitor(workers)
            async with aclosing(Jobs(places, chosen, workers, monitor.count_step)) as batches:
                monitor.job_backlog.set_function(lambda: batches.backlog)
                app.state.service = Service(chosen, workers, monitor, batches)
                yield
        finally:
            workers.close()

    app = FastAPI(
        lifespan=lifespan,
        openapi_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        exception_handlers={HTTPException: _no_such_route, RequestValidationError: _bad_parameter},
    )
    app.openapi = cache(partial(build_document, app))  # type: ignore[method-assign]
    for router in ROUTERS:
        app.include_router(router)
    app.add_middleware(Guard, api_keys=chosen.api_keys)
    if origins := [origin.rstrip("/") for origin in comma_separated(chosen.cors_origins)]:
        app.add_middleware(
            CORSMiddleware, origins, allow_methods=["*"], allow_headers=["*"], expose_headers=_EXPOSED_HEADERS
        )
    app.add_middleware(HeadAsGet)
    app.add_middleware(Trace)
    app.add_middleware(Observe)
    app.add_middleware(DiscardUnreadBody, max_upload_bytes=chosen.max_upload_bytes)
    return app


async def _no_such_route(request: Request, error: HTTPException) -> Response:
    path = request.scope["route_path"]
    if error.status_code == 404:
        raise NotFound(f"There is no route {quoted(path)}. /docs lists them.")
    if error.status_code != 405:
        raise BadRequest(f"{error.detail}. Correct the request.")
    routes = [route for router in ROUTERS for route in router.routes if isinstance(route, APIRoute)]
    methods = {method for route in routes if route.path_regex.match(path) for method in route.methods or ()}
    allowed = ", ".join(sorted(methods | ({"HEAD"} if "GET" in methods else set())))
    refusal = MethodNotAllowed(f"{quoted(path)} does not take {quoted(request.method)}. Use {allowed}.")
    return problem_response(refusal, {"Allow": allowed})


async def _bad_parameter(_request: Request, error: RequestValidationError) -> Response:
    fault = error.errors()[0]
    raise BadRequest(f"The {fault['loc'][0]} parameter {fault['loc'][-1]!r} is wrong: {fault['msg']}. Correct it.")
