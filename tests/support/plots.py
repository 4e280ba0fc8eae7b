"""Read what a plot shows from its figure and from its SVG."""

from xml.etree import ElementTree

import intershift
from intershift.plots import render


def solved(document):
    instance = intershift.Instance.from_dict(document)
    return instance, intershift.solve(instance)


def figure_of(document, **keywords):
    return intershift.plot(*solved(document), **keywords)


def words(document, **keywords):
    picture = ElementTree.fromstring(render(*solved(document), **keywords))
    return [text.text for text in picture.iter("{http://www.w3.org/2000/svg}text")]


def marks(figure, meaning):
    return figure.findobj(lambda artist: artist.get_gid() == meaning)


def spans(figure, meaning):
    boxes = [path.get_extents() for bars in marks(figure, meaning) for path in bars.get_paths()]
    return sorted((box.x0, box.x1) for box in boxes)
