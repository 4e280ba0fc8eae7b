"""A figure that is filled from the top down, in pixels, and gets its height last."""

import io

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D, ScaledTranslation

from intershift.plots.lettering import width_of
from intershift.plots.style import INK, MUTED, PAPER, POINTS, RULE, SMALL, TEXT, Look, font

DPI = 96
MARGIN = 20

_KEY_ROW = 20
_CAPTION = 12


class _Figure(Figure):
    def _repr_svg_(self) -> str:
        """A notebook shows this. It would show nothing of a figure that pyplot does not know."""
        picture = io.StringIO()
        self.savefig(picture, format="svg")
        return picture.getvalue()


class Page:
    """`top` is how far down the page is filled."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.top = float(MARGIN)
        self._figure = figure = _Figure(dpi=DPI, facecolor=PAPER)
        figure.set_layout_engine("none")
        from_corner = ScaledTranslation(0, 1, figure.transFigure)  # type: ignore[arg-type]
        self._pixels = Affine2D().scale(1 / DPI, -1 / DPI) + figure.dpi_scale_trans + from_corner
        self._panels: list[tuple[Axes, float, float, float, float]] = []
        self._key: dict[str, Artist] = {}

    @property
    def room(self) -> float:
        return self.width - 2 * MARGIN

    def write(self, line: str, size: float = TEXT, color: str = INK, weight: str = "normal") -> None:
        look = font(size, color)
        self._figure.text(MARGIN, self.top + size, line, transform=self._pixels, weight=weight, **look)
        self.top += round(1.5 * size)

    def caption(self, text: str, left: float = MARGIN) -> None:
        look = font(_CAPTION)
        self._figure.text(left, self.top + _CAPTION, text, transform=self._pixels, weight="bold", **look)
        self.top += 2 * _CAPTION

    def panel(self, left: float, width: float, height: float, below: float = 0) -> Axes:
        """Bare axes with a scale along the bottom, and `below` left free for its labels."""
        axes = self._figure.add_axes((0, 0, 1, 1), facecolor="none", axisbelow=True)
        axes.spines[["left", "top", "right"]].set_visible(False)
        axes.spines[:].set_color(RULE)
        axes.tick_params(color=RULE, labelcolor=MUTED, labelsize=SMALL * POINTS, length=3)
        axes.tick_params(axis="y", length=0)
        axes.set_yticks([])
        self._panels.append((axes, left, self.top, width, height))
        self.top += height + below
        return axes

    def explain(self, meaning: str, look: Look) -> None:
        """Add a mark to the key at the foot of the page."""
        if "facecolor" in look:
            self._key[meaning] = Patch(**look)
        else:
            lone = {"linestyle": "none", "markersize": 9} if "marker" in look else {}
            self._key[meaning] = Line2D([], [], **look | lone)

    def finish(self) -> Figure:
        self._draw_key()
        height = self.top + MARGIN / 2
        self._figure.set_size_inches(self.width / DPI, height / DPI)
        for axes, left, top, wide, high in self._panels:
            bottom = 1 - (top + high) / height
            axes.set_position((left / self.width, bottom, wide / self.width, high / height))
        return self._figure

    def _draw_key(self) -> None:
        """A legend for each line, since the columns of a single one would waste a narrow page."""
        lines: list[list[str]] = []
        free = 0.0
        for meaning in self._key:
            needed = width_of(meaning, SMALL) + 4 * SMALL
            if needed > free:
                lines.append([])
                free = self.room + SMALL
            lines[-1].append(meaning)
            free -= needed
        for line in lines:
            self._figure.legend(
                [self._key[meaning] for meaning in line],
                line,
                ncols=len(line),
                loc="upper left",
                bbox_to_anchor=(MARGIN, self.top + 4),
                bbox_transform=self._pixels,
                frameon=False,
                borderpad=0,
                borderaxespad=0,
                handlelength=1.7,
                handleheight=1,
                handletextpad=0.6,
                columnspacing=1.7,
                fontsize=SMALL * POINTS,
                labelcolor=MUTED,
            )
            self.top += _KEY_ROW
