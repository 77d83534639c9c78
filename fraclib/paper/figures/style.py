"""The one look that all figures share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

# These stay distinct for colour-blind readers.
BLUE, ORANGE, GREEN, PINK, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#666666"
COLOURS = (BLUE, ORANGE, GREEN, PINK)
MARKERS = "os^D"

STYLE: Any = {
    "figure.dpi": 120,
    "figure.facecolor": "white",
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.prop_cycle": plt.cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.2,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "lines.markersize": 4.5,
}


@contextmanager
def panels(rows: int = 1, columns: int = 1, height: float = 3.3, **options: Any) -> Iterator[Any]:
    """Yield the axes of a new figure. Afterwards gather their labels in one legend, and show it."""
    with plt.rc_context(STYLE):
        figure, axes = plt.subplots(
            rows, columns, figsize=(6.4, height), layout="constrained", **options
        )
        yield axes
        entries: dict[str, Any] = {}
        for ax in figure.axes:
            if own := ax.get_legend():
                own.remove()
            handles, labels = ax.get_legend_handles_labels()
            entries |= dict(zip(labels, handles, strict=True))
        if entries:
            columns = 4 if sum(map(len, entries)) < 44 else 2 if len(entries) != 3 else 3
            figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)
        plt.show()


def slope_guide(ax: Axes, x: Sequence[float], y: float, order: float, text: str) -> None:
    """A dotted line of the given slope that ends at (x[-1], y)."""
    ends = (y * (x[0] / x[-1]) ** order, y)
    ax.loglog([x[0], x[-1]], ends, ":", color=GREY)
    middle = ((x[0] * x[-1]) ** 0.5, (ends[0] * ends[1]) ** 0.5)
    side = "left" if order > 0 else "right"
    ax.annotate(
        text, middle, (0, -3), textcoords="offset points", color=GREY, ha=side, va="top", size=10
    )


def step_axis(ax: Axes, inverse_steps: Sequence[int]) -> None:
    """Label a logarithmic x axis with steps such as 1/8."""
    ax.set_xticks([1 / n for n in inverse_steps], [f"1/{n}" for n in inverse_steps])
    ax.xaxis.set_minor_locator(NullLocator())
