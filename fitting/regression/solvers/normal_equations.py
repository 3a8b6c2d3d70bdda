"""The normal equations (JᵀWJ + D) d = −JᵀWr of many small problems at once, with bounds on d.

J is the Jacobian of the residuals r, W their weights and D a diagonal damping. A row of every array
belongs to one problem. Bounds are met by the active-set method (Nocedal and Wright, Numerical
Optimization, section 16.5).
"""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from ...arrays import Flags, Floats, Integers

_MOST_BOUND_CHANGES = 24


class Normal(Protocol):
    """The matrices JᵀWJ."""

    @property
    def diagonal(self) -> Floats: ...
    def times(self, step: Floats) -> Floats: ...
    def solve(self, right: Floats, ridge: Floats, free: Flags | None = None) -> Floats: ...
    def take(self, rows: Integers) -> Self: ...


class Linearization(Protocol):
    """Weighted residuals and their Jacobian J. Points with no value are zero in both."""

    @property
    def residuals(self) -> Floats: ...
    @property
    def weights(self) -> Floats: ...
    @property
    def lost(self) -> Integers: ...
    @property
    def squares(self) -> tuple[Normal, Floats, Floats]: ...
    def weighted(self, weights: Floats, values: Floats) -> tuple[Normal, Floats]: ...
    def change(self, step: Floats) -> Floats: ...


def solve_symmetric(matrices: Floats, right: Floats) -> Floats:
    """Solve positive definite systems (n, k, k) for (n, k, r).

    Elimination over all systems at once beats LAPACK's loop at these sizes, and a singular
    system gives infinities without stopping the others.
    """
    size = matrices.shape[1]
    work = np.empty((size, size + right.shape[2], len(right)))
    work[:, :size], work[:, size:] = matrices.transpose(1, 2, 0), right.transpose(1, 2, 0)
    for pivot in range(size):
        row = work[pivot, pivot + 1 :] / work[pivot, pivot]
        work[:, pivot + 1 :] -= work[:, pivot, None] * row
        work[pivot, pivot + 1 :] = row
    return work[:, size:].transpose(2, 0, 1)


@dataclass(frozen=True)
class DenseNormal:
    """A full matrix JᵀWJ for each problem."""

    matrices: Floats

    @property
    def diagonal(self) -> Floats:
        return self.matrices.diagonal(0, 1, 2)

    def times(self, step: Floats) -> Floats:
        product: Floats = np.einsum("nij,nj->ni", self.matrices, step)
        return product

    def damped(self, ridge: Floats, free: Flags | None) -> Floats:
        """Return the matrices with `ridge` on the diagonal, and fixed variables decoupled."""
        matrices = self.matrices.copy(order="K")
        if free is not None:
            matrices *= free[:, :, None] & free[:, None, :]
        np.add(self.diagonal, ridge, out=np.einsum("nii->ni", matrices))
        return matrices

    def solve(self, right: Floats, ridge: Floats, free: Flags | None = None) -> Floats:
        right = right if free is None else right * free
        return solve_symmetric(self.damped(ridge, free), right[:, :, None])[:, :, 0]

    def take(self, rows: Integers) -> "DenseNormal":
        return DenseNormal(self.matrices[rows])


class DenseLinearization:
    """`stack` is (problem, variable, point), with the residuals after the last variable.

    `basis` is the points of each problem's last vertex, or −1; the next walk starts there.
    `squares` may be given if they are known, and no point is lost.
    """

    def __init__(
        self,
        stack: Floats,
        weights: Floats,
        basis: Integers,
        squares: tuple[DenseNormal, Floats, Floats] | None = None,
    ) -> None:
        self.stack, self.weights, self.basis = stack, weights, basis
        self.jacobian, self.residuals = stack[:, :-1], stack[:, -1]
        self.lost: Integers = np.zeros(len(stack), int)
        self.squares = squares or self._squares()
        if not np.isfinite(self.squares[0].matrices.sum() + self.squares[2].sum()):
            absent = np.asarray(~(np.abs(stack) < 1e150).all(axis=1))
            np.copyto(stack, 0, where=absent[:, None])
            self.lost = (absent & (weights > 0)).sum(axis=1)
            self.weights = weights * ~absent
            self.squares = self._squares()

    def _squares(self) -> tuple[DenseNormal, Floats, Floats]:
        """JᵀJ, Jᵀr and rᵀr."""
        # Not stack @ stackᵀ: numpy hands that to a BLAS routine five times slower at these sizes.
        products = self.jacobian @ self.stack.transpose(0, 2, 1)
        total = np.vecdot(self.residuals, self.residuals)
        return DenseNormal(products[:, :, :-1]), products[:, :, -1], total

    def take(self, rows: Integers) -> "DenseLinearization":
        part = DenseLinearization(self.stack[rows], self.weights[rows], self.basis[rows])
        part.lost = self.lost[rows]
        return part

    def weighted(self, weights: Floats, values: Floats) -> tuple[DenseNormal, Floats]:
        """JᵀWJ, and Jᵀ times `values`."""
        matrices = (self.jacobian * weights[:, None]) @ self.jacobian.transpose(0, 2, 1)
        return DenseNormal(matrices), (self.jacobian @ values[:, :, None])[:, :, 0]

    def change(self, step: Floats) -> Floats:
        return (step[:, None] @ self.jacobian)[:, 0]


class Sums:
    """Sums of squares without the points, which are all that least squares needs.

    `products` is (variable, variable, problem), with the residuals after the last variable. With
    the problems last in memory, work on these small matrices runs in long strides.
    """

    def __init__(self, products: Floats, lost: Integers) -> None:
        self.lost, table = lost, products.transpose(2, 0, 1)
        self.squares = DenseNormal(table[:, :-1, :-1]), table[:, :-1, -1], table[:, -1, -1]


def bounded_step(
    normal: Normal, gradient: Floats, ridge: Floats, low: Floats, high: Floats
) -> Floats:
    """Return the step that minimizes the damped quadratic model within low ≤ step ≤ high."""
    step = normal.solve(-gradient, ridge)
    outside: Flags = (step < low) | (step > high)
    if np.count_nonzero(outside):
        rows: Integers = np.flatnonzero(outside.any(axis=1))
        step[rows] = _active_set(
            normal.take(rows), gradient[rows], ridge[rows], low[rows], high[rows], step[rows]
        )
    return step


def _active_set(
    normal: Normal, gradient: Floats, ridge: Floats, low: Floats, high: Floats, move: Floats
) -> Floats:
    """Step toward the free minimum, fixing variables at bounds and freeing them again."""
    step, free = np.zeros_like(move), np.ones(move.shape, bool)
    for _ in range(_MOST_BOUND_CHANGES):
        limit = np.where(move < 0, low, high)
        to_limit = np.where(free & (move != 0), (limit - step) / move, np.inf)
        fraction = np.minimum(to_limit.min(axis=1, keepdims=True), 1)
        blocked = to_limit <= fraction
        step = np.where(blocked, limit, step + fraction * move)
        slope = gradient + normal.times(step) + ridge * step
        inward = np.where(step <= low, -slope, slope) / np.sqrt(normal.diagonal + ridge)
        multiplier = np.where(free | (fraction < 1) | (low == high), 0, inward)
        released = (multiplier > 0) & (multiplier == multiplier.max(axis=1, keepdims=True))
        if not (blocked | released).any():
            break
        free = (free & ~blocked) | released
        move = normal.solve(-slope, ridge, free)
    return step
