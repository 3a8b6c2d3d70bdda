"""The steps of the absolute and Huber objectives by the compiled kernel, which knows no bounds.

The least Σ |r + Jd| lies at a vertex, where as many residuals vanish as there are variables, and
the simplex method walks there (Barrodale and Roberts, 1973). Where damping counts, and for Huber's
loss, the kernel runs the interior-point method.
"""

import numpy as np

from ...arrays import Floats
from .. import kernel
from .normal_equations import DenseLinearization


def unbounded_step(
    linear: DenseLinearization, q: Floats | float, ridge: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """Return the damped step and the fall that it predicts, which is NaN if none was found."""
    (count, size, width), stack = linear.jacobian.shape, np.ascontiguousarray(linear.stack)
    steps, falls = np.zeros((count, size)), np.full(count, np.nan)
    if not np.ndim(q):
        kernel.compiled.l1_simplex(stack, linear.basis, steps, falls, count, size, width)
    if len(rest := (~(np.vecdot(ridge, steps**2) <= 1e-3 * np.abs(falls))).nonzero()[0]):
        arrays = map(np.ascontiguousarray, (q if np.ndim(q) else (), ridge, rest.astype(np.int64)))
        kernel.compiled.interior_point(stack, *arrays, steps, falls, size, width, tolerance)
    return steps, falls
