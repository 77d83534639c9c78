"""Each project is worked through here, and gives the numbers that its page prints in bold."""

import math
import re

import numpy as np
from scipy import fft, linalg
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import gamma, rgamma

import fraclib as fl
from fraclib.mollifier import cutoffs
from fraclib.studies import interior_matrix
from fraclib.weights import named_schemes
from tests.helpers import CHAPTERS, assert_order, prose_of

ALPHA = 1.5
RIESZ = -0.5 / math.cos(math.pi * ALPHA / 2)


def printed(project):
    text = prose_of(CHAPTERS / "projects.md").split(f"(sec-project-{project})=")[1]
    check = text.split("**Check.**")[1].split("**Question.**")[0]
    return [float(number) for number in re.findall(r"\*\*(.+?)\*\*", check)]


def three_digits(*values):
    return [float(f"{value:.2e}") for value in values]


def riesz_column(size, h):
    w = named_schemes(ALPHA)["21"].weights(ALPHA, size + 1)
    return RIESZ * (w[1:] + np.r_[w[1], w[0], np.zeros(size - 2)]) / h**ALPHA


def three_parts(n, m):
    fine, coarse = np.arange(4 * n * m + 1), np.arange(0, 4 * n * m + 1, m)
    ticks = fine[(abs(fine - 2 * n * m) >= n * m) | (fine % m == 0)]
    x = ticks / (n * m)
    outer = cutoffs(x, 0.25, 0.375)[0] + cutoffs(x, 3, 0.375)[1]
    D = 0
    for grid, share in ((fine, outer), (coarse, 1 - outer)):
        sums = linalg.toeplitz(riesz_column(len(grid), grid[1] / (n * m)))
        results = sums @ (np.equal.outer(grid, ticks) * share)
        D += np.transpose([np.interp(ticks, grid, column) for column in results.T])
    return x, D[1:-1, 1:-1]


def error_of_three_parts(n, m):
    x, D = three_parts(n, m)
    exact = (x * (4 - x))[1:-1] ** (ALPHA / 2) / gamma(1 + ALPHA)
    U, tau = 0 * exact, 1 / 400
    inverse = np.linalg.inv(np.eye(len(D)) - tau / 2 * D)
    for t in (np.arange(400) + 0.5) * tau:
        U = 2 * inverse @ (U + tau / 2 * (exact + t)) - U
    return math.sqrt(np.minimum(np.diff(x)[1:], np.diff(x)[:-1]) @ (U - exact) ** 2)


def test_the_papers_method_with_three_parts():
    uniform, split = error_of_three_parts(32, 1), error_of_three_parts(32, 4)
    left = interior_matrix(ALPHA, fl.Mesh.uniform(0, 4, 32), "21")
    np.testing.assert_allclose(three_parts(8, 1)[1], RIESZ * (left + left.T), atol=1e-12)
    assert three_digits(uniform, split) == printed("three-parts")


def error_with_corrections(cells, powers):
    mesh = fl.Mesh.uniform(0, 1, cells)
    x, s, k = mesh.nodes[:, None], np.array(powers), np.arange(20)
    D = fl.RiemannLiouville(ALPHA, mesh, scheme="21").matrix()
    if powers:
        defect = gamma(s + 1) * rgamma(s + 1 - ALPHA) * x[1:-1] ** (s - ALPHA) - D @ x**s
        D[:, 1 : len(s) + 1] += defect @ np.linalg.inv(x[1 : len(s) + 1] ** s)
    exact = (x ** (ALPHA - 1) - x ** (ALPHA + k)) @ rgamma(ALPHA + k + 1)
    return mesh.norm(np.linalg.solve(-D[:, 1:-1], np.exp(x[1:-1, 0])) - exact[1:-1])


def test_second_order_on_a_uniform_mesh():
    both = [ALPHA - 1, ALPHA]
    assert_order([error_with_corrections(cells, []) for cells in (256, 512)], 1)
    assert_order([error_with_corrections(cells, both) for cells in (256, 512)], 2)
    errors = error_with_corrections(64, []), error_with_corrections(64, both)
    assert three_digits(*errors) == printed("corrections")


def toeplitz_system(N):
    h, theta = 2 / N, np.arange(1, N) * np.pi / N
    mixture = 1 - ALPHA / 2 + ALPHA / 2 * np.exp(1j * theta)
    symbol = -2 * RIESZ * ((1 - np.exp(-1j * theta)) ** ALPHA * mixture).real / h**ALPHA
    return -riesz_column(N - 1, h), lambda v: fft.idst(fft.dst(v, 1) / symbol, 1)


def error_at_the_centre(N):
    column, precondition = toeplitz_system(N)
    A = LinearOperator((N - 1, N - 1), lambda v: linalg.matmul_toeplitz(column, v), dtype=float)
    M = LinearOperator(A.shape, precondition, dtype=float)
    U, failure = cg(A, np.ones(N - 1), M=M, rtol=1e-10, maxiter=30)
    assert not failure
    return abs(U[N // 2 - 1] - 1 / gamma(1 + ALPHA))


def test_a_fast_solver():
    column, precondition = toeplitz_system(256)
    spectrum = np.linalg.eigvals(precondition(linalg.toeplitz(column))).real
    errors = [error_at_the_centre(2**k) for k in (13, 14)]
    assert_order(errors, 1)
    assert three_digits(spectrum.max() / spectrum.min(), errors[-1]) == printed("fast")
