"""Count what is wrong with the labels of a drawn figure, in pixels. The tests use this too.

It shares no code with `separate_labels`: shapes are Matplotlib's own paths, and no pixel is looked at.
"""

import copy
from collections.abc import Iterable
from itertools import combinations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.text import Text

from intershift.arithmetic import Floats


def outline(text: Text) -> Path:
    """Return the frame that Matplotlib would draw tightly round the text, slanted as the text is."""
    framed = copy.copy(text)
    framed.set_bbox({"boxstyle": "square,pad=0"})
    framed.update_bbox_position_size(text.get_figure(root=True).canvas.get_renderer())
    frame = framed.get_bbox_patch()
    return frame.get_transform().transform_path(frame.get_path())


def centres(texts: Iterable[Text]) -> Floats:
    return np.array([outline(text).vertices[:4].mean(axis=0) for text in texts])


def overlaps(texts: Iterable[Text]) -> int:
    """Count the pairs of texts that overlap."""
    return sum(one.intersects_path(other) for one, other in combinations(map(outline, texts), 2))


def lying_on(texts: Iterable[Text], artists: Iterable[Artist]) -> int:
    """Count the texts that a line runs through, that overlap a patch, or that cover a marker's centre."""
    artists = list(artists)
    return sum(any(_lies_on(frame, artist) for artist in artists) for frame in map(outline, texts))


def crossings(leaders: Iterable[Floats]) -> int:
    """Count the pairs of straight leaders that cross between their ends."""
    count = 0
    for (start, end), (other_start, other_end) in combinations(leaders, 2):
        directions = np.column_stack((end - start, other_start - other_end))
        if abs(np.linalg.det(directions)) > 1e-6:
            shares = np.linalg.solve(directions, other_start - start)
            count += bool((np.abs(shares - 0.5) < 0.5 - 1e-6).all())
    return count


def ends_of(line: Line2D) -> Floats:
    return line.get_transform().transform(line.get_xydata())[[0, -1]]


def _lies_on(frame: Path, artist: Artist) -> bool:
    if isinstance(artist, PathCollection):
        return frame.contains_points(artist.get_offset_transform().transform(artist.get_offsets())).any()
    paths = artist.get_paths() if isinstance(artist, LineCollection) else [artist.get_path()]
    return any(
        frame.contains_points(path.vertices[:1]).any()
        or frame.intersects_path(path, filled=isinstance(artist, Patch))
        for path in map(artist.get_transform().transform_path, paths)
    )
