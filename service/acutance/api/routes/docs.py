"""The OpenAPI document and Swagger UI, served with no CDN. Addresses are relative, so any path prefix works."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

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
<div id="swagger-ui"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""
_START = """SwaggerUIBundle({
  url: "openapi.json", dom_id: "#swagger-ui", deepLinking: true, filter: true, validatorUrl: null,
  defaultModelsExpandDepth: 0, displayRequestDuration: true,
});
"""


@router.get("/openapi.json")
def openapi(request: Request) -> Response:
    servers = [{"url": request.scope["root_path"] or "/"}]
    return Response(to_json(request.app.openapi() | {"servers": servers}), media_type="application/json")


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
