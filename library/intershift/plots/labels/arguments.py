"""Check the arguments of `separate_labels` before anything is changed."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import PieContainer
from matplotlib.lines import Line2D
from matplotlib.text import Text

from intershift.errors import InvalidInstance, quote
from intershift.instance import Instance
from intershift.plots.labels.rules import Rules


def checked_texts(texts: Iterable[Text]) -> list[Text]:
    """Return each text once."""
    if not isinstance(texts, Iterable):
        raise InvalidInstance(f"must be a list of texts, not {quote(texts)}", "texts")
    given = list(texts)
    for text in given:
        if not isinstance(text, Text) or not isinstance(text.axes, Axes):
            raise InvalidInstance(f"must be texts that belong to an axes, not {quote(text)}", "texts")
        if hasattr(text, "get_position_3d"):
            cause = (
                f"{quote(text.get_text())} is placed in 3D, and only texts on the page can be moved; "
                "project its point with proj3d.proj_transform(x, y, z, axes.get_proj()), and annotate that"
            )
            raise InvalidInstance(cause, "texts")
    return list(dict.fromkeys(given))


def artists_in(avoid: object) -> Iterator[Artist]:
    """Yield the artists in what plotting functions return: lists, containers and dicts, at any depth."""
    if isinstance(avoid, Artist):
        if avoid.get_figure(root=True) is None:
            raise InvalidInstance(f"{quote(avoid)} is in no figure; add it to the axes first", "avoid")
        yield avoid
    elif isinstance(avoid, PieContainer):
        yield from avoid.wedges
    elif isinstance(avoid, Mapping):
        yield from artists_in(avoid.values())
    elif isinstance(avoid, Iterable) and not isinstance(avoid, str):
        for each in avoid:
            yield from artists_in(each)
    elif avoid is not None:  # A container holds None for a part that was not drawn.
        cause = f"must hold artists, such as what plot, scatter and bar return, not {quote(avoid)}"
        raise InvalidInstance(cause, "avoid")


def checked_style(leaders: bool | Mapping[str, Any]) -> Mapping[str, Any] | None:
    """Return the properties of the leaders, or None if none are wanted."""
    if not isinstance(leaders, Mapping):
        return {} if leaders else None
    try:
        Line2D([], []).update(dict(leaders))
    except (AttributeError, TypeError, ValueError) as error:
        raise InvalidInstance(f"must be properties of a line: {error}", "leaders") from error
    return leaders


def checked_rules(leaders: bool, optional: bool, **given: Any) -> Rules:
    """The options are those of an instance of boxes, and are refused in the same words."""
    options = Instance.from_dict({"target": "edgeless", "boxes": [{"x": 0, "y": 0}], **given}).options
    time_limit = None if given["time_limit"] is None else options.time_limit
    return Rules(
        options.gap, options.axis, options.max_move, options.objective, time_limit, leaders, optional
    )
