"""The dense factorisation of the h-p solver."""

import numpy as np
import pytest

from fraclib.hp.fem.lu import factorised
from fraclib.numerics import Breakdown


@pytest.mark.parametrize("shape", [(9,), (9, 2)])
@pytest.mark.parametrize("shift", [0, 1j])
def test_a_factorisation_solves_a_system_that_needs_pivoting(shape, shift):
    random = np.random.default_rng(0)
    matrix = random.normal(size=(9, 9)) + shift * random.normal(size=(9, 9))
    x = random.normal(size=shape) + 1j * random.normal(size=shape)
    np.testing.assert_allclose(factorised(matrix.copy())(matrix @ x), x, atol=1e-12)


def test_a_singular_matrix_is_noticed():
    with pytest.raises(Breakdown, match="singular"):
        factorised(np.ones((2, 2)))
