"""A figure as the bytes of an SVG or PNG file."""

import io
import os
import threading
import warnings
from pathlib import Path
from typing import Any

import matplotlib

from intershift.choices import PLOT_WIDTH
from intershift.errors import InvalidInstance, quote
from intershift.instance import Instance
from intershift.plots.figures import plot
from intershift.plots.page import DPI
from intershift.solution import Solution

# Matplotlib takes these only from its global settings, so pictures are written one at a time. Words stay
# words in an SVG, where the viewer's fonts cover every script, and the same plot gives the same bytes.
_SETTINGS: Any = {"svg.fonttype": "none", "svg.hashsalt": "intershift", "savefig.bbox": "standard"}
_WRITING = threading.Lock()


def render(instance: Instance, solution: Solution, format: str = "svg", *, width: int = PLOT_WIDTH) -> bytes:
    """The plot as `svg` or `png`. A PNG has two dots to the pixel. Any thread may call this."""
    if format not in ("svg", "png"):
        raise InvalidInstance(f"a plot is svg or png, not {quote(format)}", "format")
    figure = plot(instance, solution, width=width)
    picture = io.BytesIO()
    with _WRITING, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(picture, format=format, dpi=2 * DPI, metadata={"Date": None})
    return picture.getvalue()


def save(
    instance: Instance, solution: Solution, path: str | os.PathLike[str], *, width: int = PLOT_WIDTH
) -> None:
    """Write the plot in the format that the extension names."""
    Path(path).write_bytes(render(instance, solution, Path(path).suffix[1:].lower(), width=width))
