"""Figures of what happens at an end."""

from ...problem import Solution
from .style import GREY, panels


def with_surroundings(cases: dict[str, tuple[Solution, float]]) -> None:
    """Each solution, and on either side the value with which its derivative continues it."""
    with panels(1, len(cases), sharey=True) as axes:
        for ax, (title, (sol, beyond)) in zip(axes, cases.items(), strict=True):
            sol.plot(ax).set(title=title)
            lower, upper = sol.x[[0, -1]]
            width = (upper - lower) / 4
            for span in ((lower - width, lower), (upper, upper + width)):
                ax.axvspan(*span, color=GREY, alpha=0.12, linewidth=0)
                ax.plot(span, [beyond] * 2, color="black", linewidth=3, label="beyond the ends")
            ax.margins(x=0)
            ax.label_outer()


def images(cases: dict[str, Solution], top: float) -> None:
    """Each solution over x and t, on one scale of colours from 0 to `top`."""
    with panels(1, len(cases), sharey=True) as axes:
        for ax, (title, sol) in zip(axes, cases.items(), strict=True):
            image = sol.plot(ax, kind="image").collections[0]
            image.set_clim(0, top)
            ax.set(title=title)
            ax.xaxis.set_major_formatter("{x:g}")
            ax.label_outer()
            if image.colorbar and ax is not axes[-1]:
                image.colorbar.remove()
