"""The OpenAPI document and Swagger UI, served with no CDN. Addresses are relative, so any path prefix works."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from acutance.api.openapi.pieces import Json
from acutance.api.openapi.swagger import for_swagger
from acutance.api.replies import to_json
from acutance.errors import NotFound

router = APIRouter(include_in_schema=False)

_ASSETS = ("swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png")
_POLICY = "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Acutance API</title>
<link rel="icon" href="docs/favicon-32x32.png">
<link rel="stylesheet" href="docs/swagger-ui.css">
<style>
  .opblock:not(.is-open) { content-visibility: auto; contain-intrinsic-size: auto 41px; }
  .swagger-ui .parameter__empty_value_toggle, .swagger-ui .response-col_links, .swagger-ui .request-url,
  .swagger-ui .info a.link[href$="docs/openapi.json"], .swagger-ui .version-stamp { display: none; }
  .swagger-ui .parameters-col_name { padding-right: 1em; }
  .swagger-ui .live-responses-table img { max-width: 100%; max-height: 70vh; }
</style>
<div id="swagger-ui"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""
_START = """SwaggerUIBundle({
  url: "docs/openapi.json", dom_id: "#swagger-ui", deepLinking: true, filter: true, validatorUrl: null,
  defaultModelsExpandDepth: -1, displayRequestDuration: true, syntaxHighlight: false,
});
"""


@router.get("/openapi.json")
def openapi(request: Request) -> Response:
    return _served(request, request.app.openapi())


@router.get("/docs/openapi.json")
def swagger_document(request: Request) -> Response:
    return _served(request, for_swagger(request.app.openapi()))


def _served(request: Request, document: Json) -> Response:
    servers = [{"url": request.scope["root_path"] or "/"}]
    return Response(to_json(document | {"servers": servers}), media_type="application/json")


@router.get("/docs")
async def swagger_ui() -> Response:
    return HTMLResponse(_PAGE, headers={"Content-Security-Policy": _POLICY})


@router.get("/docs/{name}")
async def swagger_asset(name: str) -> Response:
    if name == "start.js":
        return Response(_START, media_type="text/javascript")
    package = find_spec("fastapi_swagger")
    if name not in _ASSETS or package is None or package.origin is None:
        raise NotFound("Swagger UI has no such file. Open /docs.")
    return FileResponse(Path(package.origin).parent / "resources" / name, headers={"Cache-Control": "max-age=86400"})
