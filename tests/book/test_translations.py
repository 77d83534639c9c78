"""Every row of the guide's table "If your equation is written like this", as the page prints it."""

import math
import re
from dataclasses import replace
from functools import partial

import mpmath
import numpy as np
import pytest
from numpy import cos, exp, inf, pi, sin
from scipy import integrate, special, stats

import fraclib as fl
from fraclib import Diffusion
from tests.helpers import cells_in, chapter
from tests.references.closed_forms import d_power

(SECTION,) = (c["text"] for c in cells_in(chapter(15)) if "(sec-translate)=\n" in c["source"])
ROWS = [line.split(" | ") for line in SECTION.splitlines() if line.startswith("| ")][1:]
X = np.array([0.2, 0.5, 0.9])


def typed(row, piece=0, **names):
    """What a piece of code in that row comes to: a dict if it gives keywords."""
    code = re.findall("`(.*?)`", ROWS[row][1])[piece]
    code = f"dict({code})" if re.match(r"\w+=", code) else code
    return eval(code, {"fl": fl, "sin": sin, "cos": cos, "pi": pi} | names)


def steady(problem, interval=(0, 1)):
    return fl.solve_steady(problem, interval)(X)


def from_a_gaussian(problem, symbol):
    """u at t = 1 from exp(-x^2), and the same from the symbol for the kernel exp(i w x)."""

    def by_fourier(x):
        def wave(w):
            return exp(symbol(w) - w**2 / 4 - 1j * w * x).real / math.sqrt(pi)

        return integrate.quad(wave, 0, 15, epsabs=1e-10)[0]

    problem = replace(problem, initial=lambda x: exp(-(x**2)))
    return fl.solve(problem, (-inf, inf), 1, tol=1e-7)(X), list(map(by_fourier, X))


def riemann_liouville(code):
    def side(x):
        return d_power(1, 1.5, x) - d_power(2, 1.5, x)

    problem = Diffusion(1.5, source=lambda x: -2 * side(x) - side(1 - x), **code(p=2, q=1))
    return steady(problem), X * (1 - X)


def riesz(code):
    return from_a_gaussian(code(alpha=1.5, k=0.7), lambda w: -0.7 * w**1.5)


def laplacian(code):
    return steady(replace(code(s=0.4), source=1), (-1, 1)), (1 - X**2) ** 0.4 / math.gamma(1.8)


def skewness(code):
    problem = Diffusion(1.5, **code(D=0.7, beta=0.6))
    return from_a_gaussian(
        problem, lambda w: 0.7 * (0.8 * (-1j * w) ** 1.5 + 0.2 * (1j * w) ** 1.5)
    )


def levy(code):
    sides = typed(CHECKS.index(skewness), beta=0.6, **code(sigma=0.7, alpha=1.5))
    sol = fl.solve(Diffusion(1.5, fl.Point(0), **sides), (-inf, inf), 1, tol=1e-7)
    return sol(X), stats.levy_stable.pdf(X, 1.5, 0.6, scale=0.7)


def feller(code):
    problem = Diffusion(1.5, **code(alpha=1.5, theta=0.3))
    return from_a_gaussian(problem, lambda w: -(w**1.5) * exp(0.3j * pi / 2))


def caputo(code):
    return fl.solve(Diffusion(2, sin, **code(beta=0.5)), (0, pi), 1)(X), special.erfcx(1) * sin(X)


def riemann_liouville_in_time(code):
    def f(x, t):
        return (d_power(0, 0.7, t) + d_power(1, 0.7, t) + 1 + t) * sin(x)

    problem = Diffusion(2, sin, **code(beta=0.7, f=f, u0=sin, math=math))
    return fl.solve(problem, (0, pi), 1)(X), 2 * sin(X)


def subdiffusion(code):
    def F(x, t):
        return 2 * t**1.4 * special.hyp1f1(2, 2.4, -t) / math.gamma(2.4)

    def transform(s):
        """Of u(1, t), from s U - s^0.4 U'' = x (2 - x) + 2 / (s + 1)^2."""
        level = 2 / (s + 1) ** 2 / s - 2 * s**0.4 / s**2
        return 1 / s + level * (1 - mpmath.sech(s**0.3))

    problem = Diffusion(2, lambda x: x * (2 - x), **code(gamma=0.4, F=F))
    exact = float(mpmath.invertlaplace(transform, 2))
    assert exact == pytest.approx(0.4977151725, abs=1e-10)
    return fl.solve(problem, (0, 2), 2)(1), exact


def dirichlet(code):
    problem = Diffusion.riesz(1.5, boundary=(code(g=3), code(g=5)))
    return steady(problem), 3 + 2 * special.betainc(0.75, 0.75, X)


def volume(code):
    def dome(x):
        return np.maximum(4 - x**2, 0) ** 0.75 / math.gamma(2.5)

    return steady(Diffusion.riesz(1.5, source=1, boundary=code(g=dome))), dome(X)


def absorbing(code):
    mean_exit_time = (X * (1 - X)) ** 0.75 / math.gamma(2.5)
    return steady(Diffusion.riesz(1.5, source=1, boundary=code())), mean_exit_time


def reflecting(code):
    problem = Diffusion(1.5, lambda x: 2 * x, drift=3, boundary=code())
    return fl.solve(problem, (0, 1), 1).integral(), 1


def neumann(code):
    def source(x):
        return (1 + pi**2) * cos(pi * x) - 3 * pi * sin(pi * x)

    problem = Diffusion(2, source=source, drift=3, reaction=np.negative, boundary=code())
    return steady(problem), cos(pi * X)


def slope(code):
    ends = code(n=-1, k=0.25, c=2), code(n=1, k=0.25, c=2 * exp(2))
    return steady(Diffusion(2, k_left=0.25, reaction=np.negative, boundary=ends)), exp(2 * X)


def robin(code):
    k, v, ends = 1 / 25, 0.01, []
    for x, n, a, b in ((0, -1, 3, -1), (1, 1, 1, 2)):
        given = dict(n=n, k=k, v=v, a=a, b=b, c=a * exp(2 * x) + 2 * b * exp(2 * x))
        ends.append(code(**given, **code(1, **given)))
    problem = Diffusion(
        2, source=lambda x: (2 * v - 4 * k) * exp(2 * x), k_left=k, drift=v, boundary=ends
    )
    return steady(problem), exp(2 * X)


def radial(code):
    problem = Diffusion(2, source=1, boundary=(fl.Outflow(), 0), **code(k=0.5))
    on_disc, on_ring = steady(problem), steady(problem, (0.1, 1))
    return [on_disc, on_ring], [(1 - X**2) / 2, (1 - X**2) / 2 + 0.01 * np.log(X)]


CHECKS = [
    *(riemann_liouville, riesz, laplacian, skewness, levy, feller),
    *(caputo, riemann_liouville_in_time, subdiffusion),
    *(dirichlet, volume, absorbing, reflecting, neumann, slope, robin, radial),
]


def test_every_row_has_a_check():
    assert len(ROWS) == len(CHECKS)


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.__name__)
def test_a_row(check):
    computed, exact = check(partial(typed, CHECKS.index(check)))
    np.testing.assert_allclose(computed, exact, rtol=1e-6, atol=1e-7)
