"""Threads, memory, SciPy's conventions and the output's encoding."""

import contextlib
import io
import locale
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator
from threadpoolctl import threadpool_info, threadpool_limits

import fraclib as fl
from fraclib import checks, paper
from fraclib.linalg.threads import one_thread


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture
def two_threads():
    with threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("this BLAS has no thread pool to control")
        yield


def test_limits_that_overlap_without_nesting(two_threads):
    first, second = one_thread(), one_thread()
    first.__enter__()
    second.__enter__()
    assert blas_threads() == {1}
    first.__exit__(None, None, None)
    second.__exit__(None, None, None)
    assert blas_threads() == {2}


def test_solves_in_a_thread_pool(two_threads):
    def peak(cells):
        mesh = fl.Mesh.graded(-1, 1, cells, 2, 2)
        return fl.solve_steady(fl.Diffusion.riesz(1.5, source=1), mesh, method="fast").u.max()

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_allclose(list(pool.map(peak, range(300, 700, 50))), 0.7523, atol=1e-4)
    assert blas_threads() == {2}


def test_a_result_past_the_limit_is_refused_before_any_step():
    def source(x, t):
        raise AssertionError("the solve has started")

    problem, mesh = fl.Diffusion(1.5, 0, source=source), fl.Mesh.uniform(0, 1, 9999)
    for times in ("all", np.linspace(0, 1, 30_000)):
        with pytest.raises(ValueError, match=r"times: .* limit is 2 GiB; .* at most 26,842 times"):
            fl.solve(problem, mesh, 1, 10**12, times=times)


def test_a_complex_result_counts_twice(monkeypatch):
    monkeypatch.setattr(checks, "MAX_BYTES", 8 * 5 * 11)
    mesh = fl.Mesh.uniform(0, 1, 4)
    assert fl.solve(fl.Diffusion(1.5, 1), mesh, 1, 10, times="all").u.nbytes == checks.MAX_BYTES
    with pytest.raises(ValueError, match="times: "):
        fl.solve(fl.Diffusion(1.5, 1j), mesh, 1, 10, times="all")


def test_data_that_turn_complex_later_keep_their_imaginary_part():
    problem = fl.Diffusion(1.5, 0, source=lambda x, t: 1j if t > 1 else 1, k_left=0)
    sol = fl.solve(problem, fl.Mesh.uniform(0, 1, 2), 2, 4, times="all")
    np.testing.assert_allclose(sol.u[:, 1], [0, 0.5, 1, 1 + 0.5j, 1 + 1j])


def test_every_step_is_stored_once():
    tracemalloc.start()
    sol = fl.solve(fl.Diffusion(1.5, 0, source=1), fl.Mesh.uniform(0, 1, 100), 1, 5000, times="all")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.2 * sol.u.nbytes


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fl.Mesh.uniform(0, 1, 10**11), "cells asks for 100,000,000,000 cells"),
        (lambda: fl.Mesh.graded(0, 1, 10**9, 2), "limit is 33,554,432"),
        (lambda: fl.SplitMesh(0, 4, 1e-11, 1, 1, 1), "h1 asks for .* enlarge that step"),
        (
            lambda: fl.solve_steady(fl.Diffusion(1.5), fl.Mesh.uniform(0, 1, 3_000_000)),
            "2,999,999 interior nodes, and the limit for this work is 2,097,152",
        ),
    ],
)
def test_a_mesh_past_the_limit_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.fixture(params=["dense", "fast", "fft"])
def D(request):
    mesh = fl.Mesh.graded(0, 1, 8, 1 if request.param == "fft" else 2)
    return fl.RiemannLiouville(1.5, mesh, "right", method=request.param.replace("fft", "fast"))


def test_a_stack_of_matrices(D):
    u = np.random.default_rng(0).normal(size=(2, 3, 9, 4)) + 1j
    np.testing.assert_allclose(D @ u, D.matrix() @ u, atol=1e-10)


@pytest.mark.skipif(not hasattr(LinearOperator, "rdot"), reason="batches came with SciPy 1.18")
@pytest.mark.parametrize("batch", [(), (1,), (9,), (7,), (2, 3)])
def test_scipys_batches(D, batch):
    A, rng = D.matrix(), np.random.default_rng(0)
    u, v = rng.normal(size=(*batch, 9, 2)), rng.normal(size=(*batch, 7, 2))
    for ours, exact in (
        (D.matmat(u), A @ u),
        (D.rmatmat(v), A.T @ v),
        (D.matvec(u[..., 0]), u[..., 0] @ A.T),
        (D.rmatvec(v[..., 0]), v[..., 0] @ A),
        ((D.T @ D) @ u, A.T @ A @ u),
        (v.mT @ D, v.mT @ A),
    ):
        assert ours.shape == exact.shape
        np.testing.assert_allclose(ours, exact, atol=1e-8)


def printed(value, encoding):
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as output:
        print(value, flush=True)
    return output.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_tables_print_in_any_encoding(encoding):
    text = printed(paper.table(8), encoding)
    assert "9.79e-5" in text and "alpha = 1.8" in text and "1.60e-4*" in text
    assert "?" not in text + printed(paper.table(1), encoding)


def test_tables_keep_their_symbols_where_they_can(monkeypatch):
    monkeypatch.setattr(locale, "getpreferredencoding", lambda _: "utf-8")
    assert "7.11×10⁻²" in printed(paper.table(3), "utf-8")
    monkeypatch.setattr(locale, "getpreferredencoding", lambda _: "cp1252")  # as files on Windows
    assert "7.11e-2" in str(paper.table(3))
