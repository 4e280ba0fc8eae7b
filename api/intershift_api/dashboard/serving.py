"""Serve the pages and their files. They hold no data, so they need no key."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from intershift.choices import NARROWEST_PLOT, SMALLEST_K, TARGETS, WIDEST_PLOT
from intershift.model.declaring import KINDS
from intershift.model.options import OPTIONS
from intershift.model.reading_options import READING_OPTIONS
from intershift_api.service import answer

_STATIC = Path(__file__).parent / "static"

# A browser asks again each time, so that after an upgrade it never mixes old modules with new ones.
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}
# Python takes these from the system's own table, which may be wrong, and browsers are strict about them.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_OWN_FILES_ONLY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# With Trusted Types the browser refuses to turn any text into markup.
_DASHBOARD_POLICY = (
    f"{_OWN_FILES_ONLY}; style-src 'self'; img-src 'self' blob:; require-trusted-types-for 'script'"
)
_SWAGGER_POLICY = f"{_OWN_FILES_ONLY}; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:"

_router = APIRouter(include_in_schema=False)


def add_pages(app: FastAPI) -> None:
    app.include_router(_router)
    app.mount("/static/swagger", _Files(directory=str(files("fastapi_offline") / "static")))
    app.mount("/static", _Files(directory=_STATIC))


@_router.get("/")
async def show_dashboard() -> Response:
    return _page("index.html", _DASHBOARD_POLICY)


@_router.get("/docs")
async def show_description() -> Response:
    return _page("docs.html", _SWAGGER_POLICY)


@_router.get("/static/vocabulary.json")
async def read_vocabulary() -> Response:
    """What the library knows about its options, so that the dashboard holds no copy."""
    response = answer(
        {
            "targets": TARGETS,
            "options": OPTIONS,
            "smallestK": SMALLEST_K,
            "readingOptions": READING_OPTIONS,
            "repeating": [name for name, kind in KINDS.items() if kind.repeats],
            "plotWidths": (NARROWEST_PLOT, WIDEST_PLOT),
        }
    )
    response.headers.update(_HEADERS)
    return response


def _page(name: str, policy: str) -> Response:
    return FileResponse(_STATIC.parent / name, headers=_HEADERS | {"Content-Security-Policy": policy})


class _Files(StaticFiles):
    def file_response(self, full_path: Any, *arguments: Any, **keywords: Any) -> Response:
        response = super().file_response(full_path, *arguments, **keywords)
        response.headers.update(_HEADERS)
        if media_type := _MEDIA_TYPES.get(Path(full_path).suffix):
            response.headers["Content-Type"] = f"{media_type}; charset=utf-8"
        return response
