"""The two ends of a graph Laplacian's spectrum, with no dense matrix for a large team."""

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from dopt_env.arrays import FloatArray

_DENSE_UP_TO = 200
_TOLERANCE = 1e-3


def largest_eigenvalue(laplacian: sparse.csr_matrix) -> float:
    """Exact for a small team; for a large one, rounded up by about 0.1% at most."""
    size = laplacian.shape[0]
    if size <= _DENSE_UP_TO:
        return float(np.linalg.eigvalsh(laplacian.toarray())[-1])
    estimate = eigsh(laplacian, 1, which="LA", tol=_TOLERANCE, v0=_start(size))[0][0]
    degrees, links = laplacian.diagonal(), sparse.triu(laplacian, 1).tocoo()
    ceiling = (degrees[links.row] + degrees[links.col]).max()
    return float(min(estimate * (1 + _TOLERANCE), ceiling))


def algebraic_connectivity(laplacian: sparse.csr_matrix) -> float:
    """The second smallest eigenvalue of a connected graph's Laplacian; 0 for a lone robot."""
    size = laplacian.shape[0]
    if size == 1:
        return 0.0
    if size <= _DENSE_UP_TO:
        return float(np.linalg.eigvalsh(laplacian.toarray())[1])
    # Lanczos is quick on well-connected graphs, and a factorisation stays sparse on the others.
    ceiling = 2 * laplacian.diagonal().max()
    deflated = LinearOperator(
        laplacian.shape, lambda z: laplacian @ z + ceiling * z.mean(), dtype=np.float64
    )
    try:
        return float(
            eigsh(deflated, 1, which="SA", tol=_TOLERANCE, maxiter=20, v0=_start(size))[0][0]
        )
    except ArpackNoConvergence:
        shift = -1e-12 * ceiling
        return float(eigsh(laplacian.tocsc(), 2, sigma=shift, v0=_start(size))[0].max())


def _start(size: int) -> FloatArray:
    """ARPACK's own start is random, which would make default step sizes differ between runs."""
    return np.random.default_rng(0).standard_normal(size)
