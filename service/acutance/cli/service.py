"""Commands that run until they are stopped. Their flags are the settings."""

import inspect
import os
import sys
from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any

import typer

from acutance.cli.messages import printable
from acutance.errors import BadRequest, suggest
from acutance.settings import PREFIX, Settings

_VARIABLES = [f"{PREFIX}{field.name.upper()}" for field in fields(Settings)]


def with_settings(command: Callable[[Settings], None]) -> Callable[..., None]:
    """Give a command a flag and an environment variable for each setting."""

    def run(**values: Any) -> None:
        _warn_of_unknown_variables()
        command(Settings(**values))

    parameters = []
    for field, variable in zip(fields(Settings), _VARIABLES, strict=True):
        shown = field.metadata["shown"] or field.default != ""
        option = typer.Option(
            help=field.metadata["help"], envvar=variable, show_default=shown, **field.metadata["bounds"]
        )
        annotation = Annotated[field.type, option]  # type: ignore[name-defined]
        parameters.append(
            inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=annotation)
        )
    run.__name__, run.__doc__ = command.__name__, command.__doc__
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _warn_of_unknown_variables() -> None:
    known = [variable.lower() for variable in (*_VARIABLES, f"{PREFIX}KERNEL_CACHE")]
    for name in os.environ:
        # Kubernetes adds ACUTANCE_SERVICE_… and ACUTANCE_PORT_… for a service of this name.
        if (
            name.startswith(PREFIX)
            and name.lower() not in known
            and not name.startswith(("SERVICE_", "PORT_"), len(PREFIX))
        ):
            print(f"acutance: {printable(name)} is not a setting. {suggest(name, known)}", file=sys.stderr)


@with_settings
def serve(settings: Settings) -> None:
    """Run the HTTP service."""
    from acutance.api import server

    server.serve(settings)


@with_settings
def worker(settings: Settings) -> None:
    """Run the items of jobs for a cluster."""
    from acutance.jobs.places import Places

    if not settings.broker_url:
        raise BadRequest(
            "A worker takes items from a broker. Set ACUTANCE_BROKER_URL, ACUTANCE_DATABASE_URL and "
            "ACUTANCE_STORAGE_URL. On one machine, `acutance serve` runs jobs itself."
        )
    places = Places.of(settings)
    from acutance.jobs.cluster.worker import work

    work(places, settings)
