"""The workbench's static files, its previews, and the picture that its sample starts from."""

import html
from functools import cache, partial
from pathlib import Path
from typing import Annotated

import cv2
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse

from acutance.api.offload import offload
from acutance.api.preview import preview_order
from acutance.api.submission import PROCESS
from acutance.errors import NotFound
from acutance.image import Depth
from acutance.preview.planning import Purpose, View
from acutance.preview.regions import Region
from acutance.sample import sample_picture

router = APIRouter(include_in_schema=False)

Offset = Annotated[int, Query(ge=0, lt=2**31)]
Length = Annotated[int, Query(ge=1, lt=2**31)]

_FOLDER = Path(__file__).parents[2] / "web"
# Not `mimetypes`: on some machines it calls .js plain text, which browsers then refuse to run.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


@router.get("/")
def workbench(request: Request) -> Response:
    page = (_FOLDER / "index.html").read_text(encoding="utf-8")
    # Relative addresses would lose a prefix that was opened without its final slash.
    if prefix := request.scope["root_path"]:
        page = page.replace('="./', f'="{html.escape(prefix)}/')
    return HTMLResponse(page, headers=_HEADERS)


@router.post("/v1/workbench/preview")
async def workbench_preview(
    request: Request,
    purpose: Purpose,
    x: Offset = 0,
    y: Offset = 0,
    width: Length | None = None,
    height: Length = 1,
    frame_width: Length = 1,
    frame_height: Length = 1,
    shrink: Length = 1,
    edited: int | None = None,
    depth: Depth | None = None,
) -> Response:
    """Takes the form of `/v1/process`. It serves the page alone, and may change with it in any release."""
    region = None if width is None else Region(x, y, width, height)
    view = View(purpose, region, (frame_width, frame_height), shrink, edited, depth)
    return await offload(request, PROCESS, partial(preview_order, view))


@router.get("/workbench/sample.png")
def workbench_sample() -> Response:
    return Response(_sample_file(), media_type="image/png", headers=_HEADERS)


@router.get("/workbench/{name}")
def workbench_file(name: str) -> Response:
    for path in _FOLDER.iterdir():
        if path.name == name and path.suffix in _MEDIA_TYPES:
            return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix], headers=_HEADERS)
    raise NotFound("The workbench has no such file. Open /.")


@cache
def _sample_file() -> bytes:
    return cv2.imencode(".png", cv2.cvtColor(sample_picture(), cv2.COLOR_RGB2BGR))[1].tobytes()
