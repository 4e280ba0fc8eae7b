"""Small plots for the tests of `separate_labels`, and what Matplotlib then draws."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from benchmarks.plane.label_faults import lying_on, overlaps

NAMES = ["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Ginkgo", "Hazel", "Ironwood", "Juniper"]


def blank_axes(**figure):
    """Axes from 0 to 10 each way. At 72 dots an inch, a pixel is a point."""
    made = Figure(**{"figsize": (5, 4), "dpi": 72} | figure)
    FigureCanvasAgg(made)
    return made.add_subplot(xlim=(0, 10), ylim=(0, 10))


def boxes_of(texts):
    """The low and the high corner of each text, in pixels, in a fresh drawing."""
    texts[0].get_figure(root=True).canvas.draw()
    return np.array([Text.get_window_extent(text).get_points() for text in texts])


def places_of(texts):
    return np.array([text.get_position() for text in texts], float)


def assert_apart(texts, off=()):
    texts[0].get_figure(root=True).canvas.draw()
    assert (overlaps(texts), lying_on(texts, off)) == (0, 0)
