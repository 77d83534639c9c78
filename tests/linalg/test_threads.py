"""The limit on BLAS threads holds during a solve, as the API page says, and is lifted again."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import fraclib as fl
from fraclib.linalg.threads import one_thread
from tests.helpers import ROOT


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


def seen_by_a_source(_=None):
    """The numbers of threads at the first calls of a source, in a solve of its own."""
    seen = []

    def source(x):
        if len(seen) < 3:
            seen.append(blas_threads())
        return x

    fl.solve_steady(fl.Diffusion.riesz(1.5, source=source), (0, 1))
    return set.union(*seen)


def test_a_solve_runs_on_one_thread(two_threads):
    assert seen_by_a_source() == {1}
    assert blas_threads() == {2}


def test_the_limit_that_the_page_advises_for_a_pool(two_threads):
    with threadpool_limits(1), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(seen_by_a_source, range(8))) == [{1}] * 8
    assert blas_threads() == {2}


def in_workers():
    """Print the threads before, in a lone worker, and after workers that overlap."""
    before = blas_threads()
    with ThreadPoolExecutor(4) as pool:
        alone = pool.submit(seen_by_a_source).result()
        list(pool.map(seen_by_a_source, range(16)))
        print(before, alone, blas_threads())


def test_workers_set_the_limit_and_lift_it():
    # In this process the threads could be raised only by a limit, which workers may not override.
    command = [sys.executable, "-c", "import tests.linalg.test_threads as t; t.in_workers()"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    printed = subprocess.check_output(command, cwd=ROOT, env=environment, text=True).split()
    if printed[0] != "{2}":
        pytest.skip("this BLAS has no pool of two threads")
    assert printed == ["{2}", "{1}", "{2}"]
