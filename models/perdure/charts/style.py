"""The look of every chart. Lines that differ in colour differ in their dashes too."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

INK, GREY, FAINT = "#1c2733", "#66717e", "#b4bcc6"
BLUE, RED, AMBER, GREEN = "#1f5c99", "#b3261e", "#a86400", "#2b7451"

Look = dict[str, Any]
MAIN: Look = {"color": BLUE, "linewidth": 2, "zorder": 4}
BEFORE: Look = {"color": GREY, "linewidth": 1.3, "linestyle": (0, (4, 2)), "zorder": 3}
LIMIT: Look = {"color": RED, "linewidth": 1.2, "linestyle": (0, (7, 2, 1.5, 2)), "zorder": 2}
BAND: Look = {"color": BLUE, "alpha": 0.15, "linewidth": 0}
BARRED: Look = {"facecolor": "#fdf5f4", "edgecolor": "#f0d3d0", "hatch": "//", "linewidth": 0, "zorder": 0}
POINT: Look = {"linestyle": "none", "marker": "o", "markersize": 4.5, "color": INK, "zorder": 6}
OTHERS: list[Look] = [
    {"color": AMBER, "linestyle": (0, (5, 2))},
    {"color": GREEN, "linestyle": (0, (1.2, 1.4))},
    {"color": INK, "linestyle": (0, (9, 3))},
    {"color": GREY, "linestyle": (0, (4, 1.5, 1, 1.5, 1, 1.5))},
]

SETTINGS = {
    "text.parse_math": False,  # A "$" in a name is a dollar.
    "svg.fonttype": "none",
    "svg.hashsalt": "perdure",
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 10,
    "axes.labelcolor": INK,
    "axes.edgecolor": FAINT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e9ecf0",
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": GREY,
    "ytick.labelcolor": GREY,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 2.4,
    "legend.handletextpad": 0.5,
    "legend.borderpad": 0.1,
}


def mark_age(axes: Axes, age: float, label: str, *, row: int = 0) -> None:
    """A named vertical line, if the age is on the axis. Labels in different rows cannot collide."""
    low, high = axes.get_xlim()
    if not low <= age <= high:
        return
    side = -1 if age > low + 0.72 * (high - low) else 1
    axes.axvline(age, color=GREY, linewidth=0.9, linestyle=":" if row else "-", zorder=2)
    axes.annotate(
        label,
        (age, 1),
        xycoords=axes.get_xaxis_transform(),
        xytext=(4 * side, -2 - 12 * row),
        textcoords="offset points",
        ha="left" if side > 0 else "right",
        va="top",
        color=GREY,
        fontsize=8.5,
        bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        zorder=5,
    )


def whole_years(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def mark_point(axes: Axes, x: float, y: float, label: str, color: str = RED, marker: str = "o") -> None:
    """A point that the legend names."""
    look = POINT | {"color": color, "marker": marker, "markersize": 8, "markeredgecolor": "white"}
    axes.plot([x], [y], **look, label=label, clip_on=False)


def line(look: Look, points: int) -> Look:
    """A line through a single point would be invisible."""
    return look | {"marker": "s", "clip_on": False} if points == 1 else look
