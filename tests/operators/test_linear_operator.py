"""An operator follows the conventions of NumPy's products and of SciPy's `LinearOperator`."""

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator

import fraclib as fl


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
