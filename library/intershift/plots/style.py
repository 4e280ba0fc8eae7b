"""How each kind of mark looks. They differ in lightness, outline or pattern, not in colour alone."""

from functools import cache
from typing import Any

from matplotlib.font_manager import fontManager
from matplotlib.path import Path

INK = "#1b2432"
MUTED = "#5a6577"
RULE = "#c3cad5"
FAINT = "#eceff4"
PAPER = "#ffffff"
BLUE = "#2457c5"
ORANGE = "#c2410c"

# Sizes are in pixels, and Matplotlib wants points.
POINTS = 0.75
TEXT = 13
NAME = 12
SMALL = 11

Look = dict[str, Any]

BEFORE: Look = {"facecolor": "#f3f7ff", "edgecolor": BLUE, "linewidth": 0.8}
MOVED: Look = {"facecolor": BLUE, "edgecolor": PAPER, "linewidth": 0.6}
STILL: Look = {"facecolor": "#c9d0db", "edgecolor": PAPER, "linewidth": 0.6}
REPLACED: Look = {"facecolor": "#0b6b5d", "edgecolor": INK, "linewidth": 1.2}
LEFT_OUT: Look = {"facecolor": PAPER, "edgecolor": ORANGE, "linewidth": 1, "hatch": "xxxx", "zorder": 2.6}
PAUSED: Look = {"facecolor": (PAPER, 0.8), "linewidth": 0, "zorder": 2.6}
FAULT: Look = {"facecolor": "#ffeddc", "hatchcolor": "#eb9a5f", "hatch": "////", "linewidth": 0}
# Over bars. A tint that let them show through would fade the hatching too, in an SVG.
FAULT_OVER: Look = FAULT | {"facecolor": "none", "hatchcolor": "#e2823f", "zorder": 2.5}
STRONG_FAULT: Look = FAULT | {"facecolor": "#fbd5b5"}
LOAD_BEFORE: Look = {"facecolor": "#a9b3c3", "linewidth": 0}
CLOSED: Look = {"facecolor": "#f1f3f7", "hatchcolor": "#c3cad5", "hatch": "...", "linewidth": 0}
AWAY: Look = {"facecolor": "#e9e2f3", "hatchcolor": "#a48fc7", "hatch": "\\" * 3, "linewidth": 0}
FREEZE: Look = {"color": INK, "linewidth": 1.4, "linestyle": (0, (6, 1.5, 1, 1.5))}
GAP: Look = {"color": MUTED, "linewidth": 0.9, "linestyle": (0, (1, 1.2))}
BOUND: Look = {"color": INK, "linewidth": 1.6}
POINT: Look = {"color": ORANGE, "linewidth": 1.4, "linestyle": (0, (4, 2))}
LIMIT: Look = {"color": INK, "linewidth": 0.9, "linestyle": (0, (3, 2))}
OUTLINE: Look = {"color": INK, "linewidth": 0.9}

_NEEDLE = Path([(-0.2, 0.5), (0, -0.3), (0.2, 0.5), (-0.2, 0.5)], closed=True)
PIN: Look = {"marker": Path.make_compound_path(Path.circle((0, 0.7), 0.36), _NEEDLE), "color": INK}
EARLIEST: Look = {"marker": Path([(0.45, 1), (0, 1), (0, -1), (0.45, -1)]), "color": INK, "fillstyle": "none"}
LATEST: Look = EARLIEST | {"marker": Path([(-0.45, 1), (0, 1), (0, -1), (-0.45, -1)])}
MEMBER: Look = {"marker": "o", "color": ORANGE, "markeredgecolor": PAPER}
CROSS: Look = {"marker": "X", "color": ORANGE, "markeredgecolor": PAPER}


# Matplotlib's own font lacks Chinese, Japanese and Korean. These are the usual ones of each system.
_FALLBACKS = (
    "Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Micro Hei", "Hiragino Sans", "Arial Unicode MS",
    "Microsoft YaHei", "Malgun Gothic",
)  # fmt: skip


@cache
def _families() -> list[str]:
    """Only fonts that are installed, since Matplotlib logs a warning for each one that is not."""
    installed = set(fontManager.get_font_names())
    return ["sans-serif", *(name for name in _FALLBACKS if name in installed)]


def font(size: float = TEXT, color: str = INK) -> Look:
    """Every text is set with this, which keeps a user's $ signs and backslashes from being read as TeX."""
    return {
        "fontsize": size * POINTS,
        "color": color,
        "family": _families(),
        "parse_math": False,
        "usetex": False,
    }
