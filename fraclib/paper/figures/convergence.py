"""Figures of errors: against the step, along the interval, against unknowns and grading."""

from itertools import cycle

import numpy as np

from ...meshes import Mesh, grading
from ..examples import B, example, paper_mesh
from ..experiments.graded import graded_error, split_error
from ..experiments.orders import steady_error
from ..tables import PaperTable
from .style import BLUE, COLOURS, GREEN, GREY, MARKERS, ORANGE, PINK, panels, slope_guide, step_axis


def table_errors(*tables: PaperTable) -> None:
    """A panel for each scheme in the tables, with the errors against the coarse step."""
    cases = list({key.scheme: t for t in tables for key in t.values}.items())
    shape = (2, 2) if len(cases) == 4 else (1, len(cases))
    with panels(*shape, height=2.4 * shape[0] + 0.9, sharex=True, sharey=True) as axes:
        for ax, (scheme, table) in zip(axes.flat, cases, strict=True):
            n = sorted({key.inverse_step for key in table.values})
            errors = {k[1:3]: v for k, v in table.values.items() if k[::3] == (scheme, "error")}
            alphas = sorted({key.alpha for key in table.values})
            for alpha, marker in zip(alphas, cycle(MARKERS)):
                e = [errors[i, alpha] for i in n]
                ax.loglog(1 / np.array(n), e, marker=marker, label=f"α = {alpha}")
            order = int(scheme[0])
            lowest = min(errors[n[-1], a] for a in alphas)
            slope_guide(
                ax, [1 / n[(len(n) - 1) // 2], 1 / n[-1]], lowest / 3, order, f"slope {order}"
            )
            step_axis(ax, n[::2])
            ax.margins(x=0.13)
            kind = "split" if "+" in scheme else "uniform"
            ax.set(title=f"{kind}, {scheme}", xlabel="coarse step", ylabel="$L^2$ error")
            ax.label_outer()


def split_error_along_x(alpha: float = 1.8, n: int = 32) -> None:
    mesh, uniform = paper_mesh(n, 5), paper_mesh(n, 1)
    x, error = mesh.nodes[1:-1], abs(split_error(alpha, mesh)[1:-1])
    coarse = np.isclose(x * n, np.rint(x * n))
    with panels() as ax:
        ax.axvspan(1, 3, color=GREY, alpha=0.1)
        ax.semilogy(x[~coarse], error[~coarse], ".", color=ORANGE, label="split: fine only")
        ax.semilogy(x[coarse], error[coarse], ".", color=BLUE, label="split: coarse nodes")
        ax.semilogy(
            uniform.nodes[1:-1],
            abs(split_error(alpha, uniform)[1:-1]),
            color="black",
            label="uniform",
        )
        ax.set(xlabel="$x$", ylabel="|error| at $t$ = 1", ylim=(1e-6, 1))


def against_unknowns(
    alpha: float = 1.6, numbers: tuple[int, ...] = (2, 3, 4), h_p: bool = False
) -> None:
    """The Grünwald curves use the formula that the paper does for that example."""
    cells = (64, 128, 256, 512, 1024)
    with panels(1, len(numbers), sharey=True, squeeze=False) as axes:
        for ax, number in zip(axes.flat, numbers, strict=True):
            ex, scheme = example(number, alpha), "11" if number == 2 else "21"
            curves = (
                (
                    "Grünwald, uniform",
                    [ex.error(Mesh.uniform(0, B, n), scheme) for n in cells],
                    BLUE,
                    "o",
                ),
                (
                    "Grünwald, split (the paper)",
                    [ex.error(paper_mesh(n // 8, 5), scheme) for n in cells],
                    ORANGE,
                    "s",
                ),
                ("spline, uniform", [graded_error(number, alpha, n, 1) for n in cells], PINK, "D"),
                ("spline, graded", [graded_error(number, alpha, n) for n in cells], GREEN, "^"),
            )
            for label, errors, colour, marker in curves:
                unknowns = np.array(cells) * (2 if "split" in label else 1) - 1
                ax.loglog(unknowns, errors, marker=marker, color=colour, label=label)
            if h_p:
                from ..experiments.tolerance import example_error  # the paper's chapters do without

                points = [example_error(number, alpha, 10.0**-digits) for digits in (2, 6, 8, 10)]
                ax.loglog(*np.transpose(points), "*-", color="black", label="h-p, to a tolerance")
            ax.set(title=f"Example {number}", xlabel="unknowns", ylabel="$L^2$ error")
            ax.label_outer()


def against_grading(alpha: float = 1.4, two_sided: bool = False) -> None:
    """The steady problem with source 1."""
    gradings = np.arange(1, 5.1, 0.5)
    with panels() as ax:
        for cells, colour, marker in zip((32, 64, 128), COLOURS, MARKERS, strict=False):
            errors = [steady_error(alpha, two_sided, cells, r) for r in gradings]
            ax.semilogy(gradings, errors, color=colour, marker=marker, label=f"{cells} cells")
        ax.axvline(grading(alpha), color=GREY, linestyle="--", label="the rule")
        ax.set(xlabel="grading $r$", ylabel="$L^2$ error")
