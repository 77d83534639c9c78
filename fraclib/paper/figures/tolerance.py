"""Figures of the solver to a tolerance: its cells, its speed, and its estimate."""

import numpy as np

from ...problem import Solution
from ..experiments.performance import results
from ..experiments.tolerance import cells_of, verdict
from .style import BLUE, COLOURS, GREY, MARKERS, panels


def chosen_cells(sol: Solution) -> None:
    """The solution with its nodes, and the degree of each cell against its distance from an end."""
    cells = cells_of(sol)
    x, share = cells.nodes.real, cells.widths / cells.widths.sum()
    with panels(height=5) as whole:
        figure = whole.figure
        whole.remove()
        axes = figure.subplot_mosaic("uu;ab")
        axes["u"].plot(sol.x, sol(sol.x), color=BLUE)
        axes["u"].plot(x, sol(x), "|", color="black", markersize=9)
        axes["u"].set(xlabel="$x$", ylabel="$u$, with the nodes")
        for name, end, order in (("a", "lower", 1), ("b", "upper", -1)):
            edges = np.append(share[::order][0] / 3, share[::order].cumsum())
            widths, degrees = np.diff(edges), cells.degrees[::order]
            axes[name].bar(edges[:-1], degrees, widths, align="edge", color=BLUE, edgecolor="white")
            axes[name].set(xscale="log", xlim=(share.min() / 5, 0.5)[::order], ylim=(0, 20))
            axes[name].set(xlabel=f"share from the {end} end", yticks=range(0, 21, 5))
        axes["a"].set(ylabel="degree")


def error_against_time(works: tuple[str, ...] = ("Example 2",)) -> None:
    """The stored work-precision diagrams of these names, side by side."""
    with panels(1, len(works), height=3.8, sharey=True, squeeze=False) as axes:
        for ax, work in zip(axes[0], works, strict=True):
            for i, (name, front) in enumerate(results()[work]["fronts"].items()):
                colour, marker = ("black", *COLOURS)[i], ("*" + MARKERS)[i]
                points = np.transpose([(each["seconds"], each["error"]) for each in front])
                ax.loglog(*points, color=colour, marker=marker, markersize=3.5, label=name)
            ax.set(xlabel="seconds", ylabel="relative error", title=work.partition(": ")[2])
            ax.label_outer()


def estimates(count: int) -> None:
    """Only released chapters call this."""
    verdicts, ends = [verdict(seed) for seed in range(count)], np.array([1e-15, 1e-3])
    error, estimate, tol = np.transpose([(v.error, v.estimate, v.tol) for v in verdicts])
    with panels(1, 2, sharey=True) as axes:
        for ax, x, name in zip(axes, (estimate, tol), ("estimate", "tolerance"), strict=True):
            ax.loglog(x, error, "o", color=BLUE, alpha=0.6, markersize=3.5)
            ax.loglog(ends, ends, ":", color=GREY, label="equality")
            ax.set(xlabel=name, ylabel="true error", xlim=(x.min() / 5, 3e-3))
            ax.label_outer()
