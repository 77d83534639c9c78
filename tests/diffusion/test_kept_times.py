"""The values that a solve on a mesh keeps: their type, their memory and its limit."""

import tracemalloc

import numpy as np
import pytest

import fraclib as fl
from fraclib import checks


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
