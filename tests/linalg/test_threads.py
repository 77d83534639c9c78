"""The limit on BLAS threads is lifted again, also after solves that overlap."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import fraclib as fl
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
