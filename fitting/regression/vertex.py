"""The linearized step for the absolute objective, from vertex to vertex.

The minimum of Σ|r + Jd| lies where as many residuals are zero as there are variables. Each move
lets one of them go, and follows that edge to its lowest point, a weighted median (Barrodale and
Roberts, 1973).
"""

import numpy as np

from ..arrays import Flags, Floats, Integers
from .linear import DenseLinearization, solve_symmetric

_MOVES_A_VARIABLE = 10


def vertex_step(linear: DenseLinearization, rows: Integers) -> tuple[Floats, Floats, Flags]:
    """For the problems in `rows`: the step, the fall it predicts, and whether it was found."""
    count, size, _ = linear.jacobian.shape
    steps, falls, found = np.zeros((count, size)), np.zeros(count), np.zeros(count, bool)
    jacobian, start = linear.jacobian[rows], linear.residuals[rows]
    before = np.abs(start).sum(axis=1)
    # Points that are nearest to zero: after a step, those of the last vertex.
    distance = np.abs(start) / np.sqrt(np.einsum("nkm,nkm->nm", jacobian, jacobian))
    distance[np.isnan(distance)] = np.inf
    basis = np.empty((len(rows), size), int)
    each = np.arange(len(rows))
    for column in range(size):
        basis[:, column] = distance.argmin(axis=1)
        distance[each, basis[:, column]] = np.inf

    for _ in range(_MOVES_A_VARIABLE * size):
        if not len(rows):
            break
        each = np.arange(len(rows))[:, None]
        edges = _inverse(jacobian[each, :, basis])  # column j moves only the j-th zero residual
        step = -np.einsum("nij,nj->ni", edges, start[each, basis])
        residuals = start + (step[:, None] @ jacobian)[:, 0]
        residuals[each, basis] = 0
        pulls = np.einsum("ni,nij->nj", (jacobian @ np.sign(residuals)[:, :, None])[:, :, 0], edges)
        leaving = np.abs(pulls).argmax(axis=1)[:, None]
        pull = pulls[each, leaving]
        lowest, onward = np.abs(pull[:, 0]) <= 1 + 1e-9, np.abs(pull[:, 0]) > 1 + 1e-9
        done = rows[lowest]
        steps[done], found[done] = step[lowest], True
        falls[done] = before[lowest] - np.abs(residuals[lowest]).sum(axis=1)
        direction = edges[each[:, 0], :, leaving[:, 0]] * -np.sign(pull)
        if not onward.all():
            kept = rows, jacobian, start, before, basis, residuals, direction, pull, leaving
            rows, jacobian, start, before, basis, residuals, direction, pull, leaving = (
                part[onward] for part in kept
            )
        slopes = (direction[:, None] @ jacobian)[:, 0]
        entering = _weighted_median(residuals, slopes, (np.abs(pull) - 1) / 2)
        np.put_along_axis(basis, leaving, entering, axis=1)
    return steps, falls, found & (falls >= -1e-12 * np.abs(linear.residuals).sum(axis=1))


def _inverse(matrices: Floats) -> Floats:
    """Infinite or NaN where a matrix is singular, or too near it to trust."""
    scale = 1 / np.abs(matrices).max(axis=1, keepdims=True)
    transposed = (matrices * scale).transpose(0, 2, 1)
    inverse = solve_symmetric(transposed @ (matrices * scale), transposed) * scale.transpose(
        0, 2, 1
    )
    # One Newton step wins back the digits that squaring the matrix lost.
    error = np.eye(matrices.shape[1]) - matrices @ inverse
    trusted = np.abs(error).max(axis=(1, 2), keepdims=True) < 1e-5
    return np.where(trusted, inverse + inverse @ error, np.nan)


def _weighted_median(residuals: Floats, slopes: Floats, needed: Floats) -> Integers:
    """The point at whose zero the slopes of all zeros passed so far add up to `needed`."""
    width = residuals.shape[1]
    bits = max(width - 1, 1).bit_length()
    # Sorting is four times quicker than argsort, so each position rides in its key's last bits.
    # As unsigned integers, the zeros that lie ahead come first and in order.
    keys = (np.where(residuals == 0, np.inf, -residuals / slopes).view(np.uint64) >> bits) << bits
    keys |= np.arange(width, dtype=np.uint64)
    keys.sort(axis=1)
    order = (keys & np.uint64(2**bits - 1)).view(np.int64)
    flat = order + width * np.arange(len(order))[:, None]
    passed = np.abs(slopes).take(flat).cumsum(axis=1)
    return np.take_along_axis(order, (passed >= needed).argmax(axis=1)[:, None], axis=1)
