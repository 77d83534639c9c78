"""The Case 2 solver, written from the book's displayed formulas without the library.

The numbers in the comments are those of the book's equations.
"""

import math

import numpy as np
import pytest
from scipy.integrate import quad


def example_1_error(alpha, formula, n, m=2, a=1, eps=1, b=4, steps=400):
    h1, h2, tau = 1 / n, 1 / (m * n), 1 / steps
    N1, NI, N2 = (
        round(a / h1) - 1,
        round(2 * eps / h2) + 1,
        round((b - a - 2 * eps) / h2) - 1,
    )  # 4.1
    i = np.arange(1, N1 + NI + N2 + 1)
    nu = np.where(i <= N1 + 1, m * i, m * (N1 + 1) + i - N1 - 1)  # 9.2
    x = nu * h2

    g = [1.0]
    for k in range(1, nu[-1] + 4):
        g.append((1 - (alpha + 1) / k) * g[-1])  # 1.4
    g = np.array([0, 0, *g])
    d_minus, d_0, d_1 = {
        "11": (0, 0, 1),
        "21": (0, 1 - alpha / 2, alpha / 2),
        "22": ((2 - alpha) / 4, 0, (2 + alpha) / 4),
    }[formula]
    weights = d_1 * g[2:] + d_0 * g[1:-1] + d_minus * g[:-2]  # 1.7

    def w(k):
        return np.where(k >= 0, weights[np.maximum(k, 0)], 0)

    def area(end):
        return quad(lambda z: math.exp(1 / (z * z - 1)), -1, min(end, 1))[0] if end > -1 else 0

    eta1 = np.array([area(1 - (point - a) / eps) for point in x]) / area(1)  # 3.1, 3.4
    A2 = w(nu[:, None] - nu + 1) / h2**alpha  # 9.3
    k, q = np.divmod(nu[:, None], m)
    index = k - nu // m + 2
    A1 = ((1 - q / m) * w(index - 1) + q / m * w(index)) * (nu % m == 0) / h1**alpha  # 9.4, 4.4
    D = A1 * eta1 + A2 * (1 - eta1)  # 4.3
    B_b = (i == i[-1]) * weights[0] / h2**alpha  # 9.6

    powers = (2 + alpha, 2)  # 7.1
    U = sum(x**s for s in powers)
    f = -U - sum(math.gamma(s + 1) / math.gamma(s + 1 - alpha) * x ** (s - alpha) for s in powers)
    exact, u_b = U / math.e, sum(b**s for s in powers)  # 5.5
    inverse = np.linalg.inv(np.eye(len(x)) - tau / 2 * D)
    for t in tau * np.arange(steps):
        H = tau / 2 * u_b * (math.exp(-t) + math.exp(-t - tau)) * B_b  # 5.4
        U = inverse @ (U + tau / 2 * (D @ U) + tau * math.exp(-t - tau / 2) * f + H)  # 5.3
    return math.sqrt(np.where(i <= N1, h1, h2) @ (U - exact) ** 2)  # 4.2


@pytest.mark.parametrize(
    ("alpha", "formula", "n", "printed"),
    [(1.2, "11", 32, "1.29e-01"), (1.4, "21", 32, "3.51e-03"), (1.8, "22", 32, "6.70e-03")],
)
def test_the_book_is_enough_for_table_6(alpha, formula, n, printed):
    assert f"{example_1_error(alpha, formula, n):.2e}" == printed
