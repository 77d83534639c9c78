"""A mesh that would not fit in memory is refused."""

import pytest

import fraclib as fl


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
